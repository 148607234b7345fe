"""The generator of outputs/examples/, which the README shows. `make examples` runs it."""

import shutil
import tempfile
from pathlib import Path

import forecast
from tests.support.browser import launch_chromium, open_report
from tests.support.helpers import ROOT, SCHNITZER, printed

EXAMPLES = ROOT / "outputs" / "examples"
DEMO = [SCHNITZER / f"{name}.toml" for name in ("closed", "constant", "growing")]


def format_summary_table(comparison):
    """Return the table in a comparison's printed summary."""
    return printed(comparison).split("\n\n")[1] + "\n"


if __name__ == "__main__":
    comparison = forecast.compare(DEMO)
    (EXAMPLES / "schnitzer.txt").write_text(format_summary_table(comparison), encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder, launch_chromium(device_scale_factor=2) as page:
        forecast.write(comparison, folder)
        shutil.copy(Path(folder, "comparison_summary.csv"), EXAMPLES / "schnitzer.csv")
        with open_report(page, Path(folder, "report.html"), 700):
            page.add_style_tag(content="figure { padding: 0 1rem; }")
            page.set_viewport_size({"width": 701, "height": 900})
            page.wait_for_timeout(500)
            page.locator("figure").first.screenshot(path=EXAMPLES / "schnitzer.png")
