"""Every setting, declared once with its default, its check and its description.

A setting has one name as a Python argument, a config key and a JSON key. Its flag, its help and its
row in the manual follow from the declaration. Those that only a model has are declared in `Model`.
"""
