"""Opens slotloop's pages in headless Chromium."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service

BINARY = os.environ.get("SLOTLOOP", str(Path(__file__).parents[2] / "target/debug/slotloop"))
QUIET = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-dev-shm-usage",
]


@pytest.fixture(scope="session")
def chromium():
    browser, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (browser and driver):
        pytest.fail("These tests need chromium and chromedriver: apt-get install chromium chromium-driver")
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in QUIET + ["--no-sandbox"] * is_root:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options=options, service=Service(driver)) as session:
        yield session


@pytest.fixture
def show(chromium):
    """Opens a file. After the test, it must have logged nothing and requested nothing else."""
    opened = set()

    def open_file(path, width=1200, media="screen", scheme="light"):
        metrics = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        chromium.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        features = [{"name": "prefers-color-scheme", "value": scheme}]
        chromium.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": media, "features": features})
        opened.add(path.as_uri())
        chromium.get(path.as_uri())
        return chromium

    chromium.get("about:blank")
    for log in ("browser", "performance"):
        chromium.get_log(log)
    yield open_file
    assert chromium.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in chromium.get_log("performance")]
    urls = {e["params"]["request"]["url"] for e in events if e["method"] == "Network.requestWillBeSent"}
    assert {url for url in urls if not url.startswith("data:")} == opened


@pytest.fixture(scope="session")
def make(tmp_path_factory):
    """Runs a command on a problem, and returns the file that its last option names."""

    def run(problem, command, *options, exit_code=0, suffix="html"):
        folder = tmp_path_factory.mktemp(command)
        source, output = folder / "problem.json", folder / f"output.{suffix}"
        source.write_text(json.dumps(problem))
        if command in ("margins", "simulate", "report"):
            result = folder / "result.json"
            subprocess.run([BINARY, "design", source, "-o", result], capture_output=True, check=False)
            source = result
        done = subprocess.run([BINARY, command, source, *options, output], capture_output=True, text=True)
        assert done.returncode == exit_code, done.stderr
        return output

    return run
