"""What SPiCT calls each quantity that can have a prior. Its m is our MSY, and its n is our m."""

SINGLE = {
    "logm": "MSY",
    "logK": "K",
    "logn": "m",
    "logr": "r",
    "logbkfrac": "initial_depletion",
    "logsdb": "process_sd",
    "logsdf": "fishing_sd",
    "logsdc": "catch_sd",
    "logalpha": "observation_ratio",
    "logbeta": "catch_ratio",
}
BY_INDEX = {"logq": "q", "logsdi": "observation_sd"}
OF_EFFORT = {"logqf": "q", "logsde": "observation_sd"}
BY_TIME = {"logB": "B", "logF": "H", "logBBmsy": "B_Bmsy", "logFFmsy": "H_Hmsy"}
_OTHERS = {"logFmsy": "Hmsy", "logF_Fmsy": "H_Hmsy", "logphi": "season"}


def our_name(name: str) -> str | None:
    """With or without its "log"."""
    return (SINGLE | BY_INDEX | OF_EFFORT | BY_TIME | _OTHERS).get("log" + name.removeprefix("log"))
