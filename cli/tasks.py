"""What each command is for. This imports nothing, so that the first help comes at once."""

TASKS = {
    "Compute the spectrum Δ(k)": {
        "analytic": "evaluate the integrals for the spectrum",
        "simulate": "measure the spectrum in periodic boxes of bubbles",
        "fit": "fit a broken power law to a spectrum",
    },
    "Check it": {
        "validate": "say whether boxes and integrals agree, in a report",
        "converge": "find how many bubbles or rays, or what cut-off, a box needs",
        "correlator": "compute the unequal-time correlator, from integrals and boxes",
        "paper": "recompute the figures and claims of arXiv:1707.03111",
    },
    "Forecast the signal today": {
        "today": "compute h²Ω today, and its signal-to-noise ratio in a detector",
        "scan": "find the signal-to-noise ratio for each row of a table of points",
        "pulsars": "fit the signal to a pulsar timing array's free spectrum",
        "ptarcade": "write a model file for PTArcade, to fit pulsar timing data",
    },
    "Work with files": {
        "show": "print, plot or export a stored run",
        "merge": "join the stored runs of a job array",
        "nucleate": "export the bubbles of one box",
        "radiate": "compute the amplitudes and the spectrum of given bubbles",
        "examples": "copy the example configs and tables",
    },
}

SUMMARIES = {name: summary for task in TASKS.values() for name, summary in task.items()}
