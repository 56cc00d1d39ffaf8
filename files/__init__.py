"""Reading and writing files: text, tables, CSV and HDF5."""
