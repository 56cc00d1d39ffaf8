"""The thermal parameters of a transition."""

from .setting import Setting

THERMAL = {
    "alpha": Setting("ALPHA", "released energy over radiation energy"),
    "kappa": Setting("KAPPA", "fraction of the released energy in the walls (default 1)"),
    "beta_over_h": Setting("RATIO", "β over the Hubble rate"),
    "temperature": Setting("GEV", "at the transition, in GeV"),
    "g_star": Setting("G", "degrees of freedom, or sm for the Standard Model's (default 100)"),
    "g_star_s": Setting("G", "the same in the entropy (default: as --g-star)"),
}
