"""What ded87d3 added: the recommended method of edition 2, with intervals and tests, and settings files."""

import shlex

from tests.released.command_lines import HERE, spelled

_RECOMMENDED = "--recommended --edition 2"
_OWN = f"{spelled(availability='everyone', min_responses=None)} --edition 2"
_BESIDE = f"{spelled(recommended=True)} --edition 2"
_DEMO = "--demo --tasks growth-1y,unemployment-2y"

# Version 2 settings files, as the release wrote them: data, then options.
SETTINGS_FILES = {
    "v2-recommended": ("ragged.csv", "--recommended --gammas 0.01,1"),
    "v2-own": ("ragged.csv", "--no-recommended --gammas 0.01,1"),
    "v2-demo": ("--demo", "--recommended --tasks inflation --gammas 0.01,1 --tuning forward"),
}
SUBCOMMANDS = ["changes", "forecasters", "options", "scorecard"]


def _from_settings_files():
    for name, (data, _) in SETTINGS_FILES.items():
        file = shlex.quote(str(HERE / "settings" / f"{name}.json"))
        for command in ("evaluate", "forecast"):
            yield f"saved-{name}-{command}", f"{command} {data} --settings {file}"


COMMANDS = {
    "forecast-complete": f"forecast complete.csv {_RECOMMENDED} --level 0.8",
    "forecast-ragged": f"forecast ragged.csv {_RECOMMENDED} --level 0.8",
    "forecast-long": f"forecast long.csv {_RECOMMENDED} --level 0.95",
    "forecast-earlier-round": f"forecast long.csv {_RECOMMENDED} --level 0.8 --origin 2005-06",
    "forecast-demo": f"forecast {_DEMO} {_RECOMMENDED} --level 0.8",
    "forecast-own": f"forecast ragged.csv {_OWN} --level 0.8",
    "evaluate-ragged": f"evaluate ragged.csv {_BESIDE} --rivals",
    "evaluate-long": f"evaluate long.csv {spelled(recommended=True, test='2012-01:', gamma=1)} --edition 2",
    "evaluate-detail": f"evaluate ragged.csv {_BESIDE} --test 2002-11: --detail",
    "evaluate-own": f"evaluate ragged.csv {_OWN}",
    "path-bands": f"path long.csv {spelled(test='2012-01:')} --edition 2",
    "weights-ragged": f"weights ragged.csv {_RECOMMENDED} --origin 2002-12",
    "changes-ragged": f"changes ragged.csv {_RECOMMENDED}",
    "changes-demo": f"changes {_DEMO} {_RECOMMENDED} --origin 2019Q4",
    "forecasters-ragged": f"forecasters ragged.csv {_RECOMMENDED}",
    **dict(_from_settings_files()),
}
