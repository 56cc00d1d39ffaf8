"""Reading the table of points: its cells, its columns, and the settings of each row."""
