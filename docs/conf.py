"""Sphinx's settings for the site, which `make docs` builds from the Markdown pages."""

import dataclasses
import inspect
import re

import thinwall

project = "thinwall"
release = thinwall.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
exclude_patterns = ["tools"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False  # they would turn the two hyphens of a flag into a dash

default_role = "literal"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
# These let one entry describe several names, as in "delta, error".
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False
napoleon_attr_annotations = False
napoleon_use_rtype = False

html_theme = "furo"
html_title = f"thinwall {release}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False


def _contents(index: str) -> str:
    """The side bar has the headings and the lists of index.md, which is plain Markdown."""
    trees = []
    for section in index.split("\n## ")[1:]:
        caption = section.partition("\n")[0]
        pages = "\n".join(re.findall(r"(?m)^- \[.*\]\((.*)\.md\)", section))
        trees.append(f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n")
    return "".join(trees)


def _python_reference() -> str:
    """The docstring of every public name."""
    parts = ["\n## Every public name\n"]
    for name in sorted(thinwall.__all__, key=str.lower):
        is_class = inspect.isclass(getattr(thinwall, name))
        directive = "autoclass" if is_class else "autofunction"
        options = "   :members:\n   :special-members: __call__\n" if is_class else ""
        parts.append(f"\n```{{eval-rst}}\n.. {directive}:: thinwall.{name}\n{options}```\n")
    return "".join(parts)


def _with_links(page: str) -> str:
    """Each public name in the overview leads to its docstring."""
    names = "|".join(thinwall.__all__)
    return re.sub(rf"`({names})`", r"{py:obj}`~thinwall.\1`", page)


def _extend_page(app, page, source):
    if page == "index":
        source[0] += _contents(source[0])
    elif page == "api":
        source[0] = _with_links(source[0]) + _python_reference()


def _hide_constructors(app, kind, name, value, options, signature, returns):
    """Results are made by the package, so their constructors are of no use to a reader."""
    is_result = dataclasses.is_dataclass(value) and value is not thinwall.Model
    return ("", None) if kind == "class" and is_result else None


def setup(app):
    app.connect("source-read", _extend_page)
    app.connect("autodoc-process-signature", _hide_constructors)
