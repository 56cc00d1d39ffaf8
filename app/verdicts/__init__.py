"""The three things that `validate` judges: new boxes, stored boxes, and an outside spectrum."""
