"""The pages and figures of comparisons."""
