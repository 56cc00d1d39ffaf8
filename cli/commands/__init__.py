"""The commands: which settings each takes, and the public function that it calls.

The numerical code is not imported until a command runs.
"""

from . import checks, files, forecasts, scans, spectra

COMMANDS = {
    **spectra.COMMANDS,
    **checks.COMMANDS,
    **forecasts.COMMANDS,
    **scans.COMMANDS,
    **files.COMMANDS,
}

SETTINGS = {name: s for command in COMMANDS.values() for name, s in command.settings.items()}
