"""The thermal parameters of a transition."""

from .setting import Setting

THERMAL = {
    "alpha": Setting("ALPHA", "released energy over radiation energy"),
    "kappa": Setting("KAPPA", "fraction of the released energy in the walls (default 1)"),
    "beta_over_h": Setting("RATIO", "β over the Hubble rate"),
    "temperature": Setting("GEV", "at the transition, in GeV"),
    "g_star": Setting("G", "relativistic degrees of freedom (default 100)"),
}
