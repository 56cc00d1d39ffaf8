"""The example configs, which `thinwall examples` copies."""
