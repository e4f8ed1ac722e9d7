"""Write the pages that come from the schema and from built figures. `make docs` runs it.

With --settings or --optima it only prints that page.
"""

import shutil
import sys

from pages import DOCS, LIBRARY
from pages.optima import optima_page
from pages.results import SHOWN, gallery_page, gaps_page
from pages.settings import settings_page
from PIL import Image

from swipt_pipeline.pipeline.folders import FIGURES, SUMMARIES
from swipt_pipeline.pipeline.results.records import Summary


def main() -> None:
    alone = {"--settings": settings_page, "--optima": optima_page}
    if sys.argv[1:]:
        sys.stdout.write(alone[sys.argv[1]]())
        return
    summaries = [Summary.require(SUMMARIES, name) for name in LIBRARY.names("sweep")]
    summaries.sort(key=lambda s: (s.sweep.beyond_thesis, s.sweep.title))
    pages = {
        "settings": settings_page(),
        "optima": optima_page(),
        "gallery": gallery_page(summaries),
        "gaps": gaps_page(summaries),
    }
    for name, text in pages.items():
        (DOCS / f"{name}.md").write_text(text, encoding="utf-8")
    shutil.rmtree(DOCS / "figures", ignore_errors=True)
    (DOCS / "figures").mkdir()
    images = [FIGURES / f"{summary.name}.png" for summary in summaries]
    images += [DOCS.parent / "examples" / k / FIGURES / f"{name}.png" for k, name in SHOWN.items()]
    for path in images:
        with Image.open(path) as image:
            image.convert("RGB").quantize(255).save(DOCS / "figures" / path.name)


if __name__ == "__main__":
    main()
