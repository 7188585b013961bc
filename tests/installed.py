"""Install Fairshore in a new environment outside the checkout, and run its demo from there.

python -m tests.installed wheel    from a wheel that is built here
python -m tests.installed git      from the last commit, by `pip install git+file://…`
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

from tests.running import ROOT, environment, started, wait_for

PIP = ["-m", "pip", "--quiet", "--disable-pip-version-check"]
PAGES = {
    "/": "Cupones para",  # prices, templates and translations
    "/static/booking/places.css": ".slot",
    "/beaches/1/card.webp": "WEBP",
    "/worker.js": "saved-permits",
    "/help/": "<h2>",
    "/static/booking/vendor/jsqr/jsQR.js": "jsQR",
    "/static/booking/vendor/jsqr/LICENSE": "Apache License",
    "/static/admin/css/base.css": "--primary",
    "/accounts/signup/": "Crear mi cuenta",
    "/api/v1/slots/?on_sale=true": '"on_sale":true',
    "/api/docs/": "swagger-ui",
}


def check(source, folder):
    subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)
    if source == "wheel":
        subprocess.run([sys.executable, *PIP, "wheel", "--no-deps", "--wheel-dir", folder, ROOT], check=True)
    package = next(folder.glob("*.whl")) if source == "wheel" else f"git+{ROOT.as_uri()}"
    pinned = ["--constraint", ROOT / "requirements.txt"] if source == "wheel" else []
    subprocess.run([folder / "venv/bin/python", *PIP, "install", "--no-compile", *pinned, package], check=True)

    fairshore, env, log = folder / "venv/bin/fairshore", environment(folder / "city"), folder / "log"
    env.pop("PYTHONPATH", None)
    with started([fairshore, "demo", "--port", "0", "--residents", "200", "--weeks", "1"], env, log) as demo:
        address = wait_for(lambda: re.search(r"http://127\.0\.0\.1:\d+", log.read_text()), demo)[0]
        for path, expected in PAGES.items():
            with build_opener(ProxyHandler({})).open(
                Request(address + path, headers={"Accept-Language": "es"})
            ) as page:
                assert expected in page.read().decode(errors="replace"), path
    subprocess.run([fairshore, "audit"], env=env, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    print(f"Installed from the {source}: the demo prices and serves its city, and its audit is clean.")


if __name__ == "__main__":
    if sys.argv[1:] not in (["wheel"], ["git"]):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        check(sys.argv[1], Path(scratch))
