"""The page, used in one headless Chromium."""
import math
import re
import shlex
import subprocess
import xml.etree.ElementTree

import h5py
import pytest
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

from places import BUILD, SANITIZED
from serving import chromium, explorer

pytestmark = pytest.mark.skipif(SANITIZED, reason="the page is the same in the release build")

MARKUP = "</data><img src=x onerror=alert(1)>"
# The Brusselator rests at x = a, y = b/a, and has a supercritical Hopf point of period 2 pi/a at
# b = 1 + a^2.
BRUSSELATOR = f"""# {MARKUP}
par a=1, b=1.5
x'=a-(b+1)*x+x^2*y
y'=b*x-x^2*y
init x=1.1, y=1
set fast {{a=1.5}}
"""
FILE_NAME = "it's $(here).ode"


class Page:
    def __init__(self, driver):
        self.driver = driver

    def __call__(self, selector):
        return self.driver.find_element("css selector", selector)

    def all(self, selector):
        return self.driver.find_elements("css selector", selector)

    def until(self, condition):
        return WebDriverWait(self.driver, 60, 0.03, [StaleElementReferenceException]).until(
            lambda _: condition())

    def settle(self):
        self.until(lambda: self.driver.execute_script(
            "return !document.querySelector('#status:not(:empty), aside[aria-busy=true]')"))

    def open(self, address):
        self.driver.get(address)
        self.settle()

    def type(self, selector, *keys):
        self(selector).send_keys(Keys.CONTROL, "a", Keys.NULL, *keys)
        self.settle()

    def value(self, name):
        return float(self(f"[aria-label='value of {name}']").get_attribute("value"))

    def hopf(self):
        return float(self("#points td").text)

    def click_at(self, plot, x, y):
        """Finds the place from the numbers along the axes, as a reader would."""
        ticks = self.driver.execute_script("""
            return [...document.querySelectorAll(arguments[0] + ' > svg > g > g:first-child text')]
              .map((t) => [t.getAttribute('text-anchor'), t.textContent,
                           ...['x', 'y'].map((k) => Number(t.getAttribute(k)))])""", plot)
        place = []
        for k, (anchor, value) in enumerate((("middle", x), ("end", y))):
            (a, u), *_, (b, v) = [(float(t[1]), t[2 + k]) for t in ticks if t[0] == anchor]
            middle = self(plot).size[("width", "height")[k]] / 2
            place.append(round(u + (v - u) * (value - a) / (b - a) - middle))
        ActionChains(self.driver, 0).move_to_element_with_offset(
            self(plot), *place).click().perform()
        self.settle()

    def download(self, ending, folder):
        self.driver.execute_cdp_cmd("Browser.setDownloadBehavior",
                                    {"behavior": "allow", "downloadPath": str(folder)})
        self("#download summary").click()
        self(f"#download [value={ending}]").click()
        return self.until(lambda: [path for path in folder.glob(f"*.{ending}")
                                   if path.stat().st_size])[0]


@pytest.fixture(scope="module")
def browser():
    with chromium() as driver:
        yield driver


@pytest.fixture
def page(browser):
    yield Page(browser)
    # A refused model is logged as a failed request; a script error or a breach of policy is not.
    assert [entry for entry in browser.get_log("browser") if entry["source"] != "network"] == []


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser")
    (folder / FILE_NAME).write_text(BRUSSELATOR)
    with explorer(BUILD / "bifex", FILE_NAME, "--vary", "b=1:4", "--no-open",
                  cwd=folder) as process:
        yield process


@pytest.fixture
def live(page, server):
    page.open(server.address)
    return page


def test_the_hopf_point_follows_a_slider_and_a_preset(live):
    assert live.hopf() == pytest.approx(2)
    live("[aria-label=a]").send_keys(Keys.ARROW_RIGHT * 12)
    live.settle()
    assert live.value("a") > 1.2
    assert live.hopf() == pytest.approx(1 + live.value("a") ** 2, rel=1e-6)
    assert "cycle, stable" in live("#diagram").text and "earlier" not in live("#diagram").text

    Select(live("#preset")).select_by_value("fast")
    live.settle()
    assert live.hopf() == pytest.approx(3.25)
    assert live("#model-comment").text == MARKUP and not live.all("img")


def test_after_a_hurried_drag_only_the_last_value_shows(live):
    drag = ActionChains(live.driver, 0).click_and_hold(live("[aria-label=a]"))
    for pixels in (4, 4, -6, -6, -6, -6, 3):
        drag.move_by_offset(pixels, 0)
    drag.release().perform()
    live.settle()
    assert live.value("a") < 0.9
    assert live.hopf() == pytest.approx(1 + live.value("a") ** 2, rel=1e-6)
    assert live("#title").text == "Cycle, stable"


def test_a_click_or_a_key_explains_a_state(live):
    live.click_at("#diagram", 2, 1)
    assert live("#title").text == "Hopf, supercritical"
    assert "rises through 2, the equilibrium loses its stability" in live("#meaning").text
    assert live("#spectrum").accessible_name == "2 roots in the complex plane"

    live.click_at("#diagram", 3, 1)
    assert live("#title").text == "Equilibrium, unstable"
    period = float(re.search(r"period ([\d.]+\d)", live("#meaning").text)[1])
    trace = live.value("b") - 2
    assert period == pytest.approx(2 * math.pi / math.sqrt(1 - trace ** 2 / 4), abs=0.01)
    assert live("#series svg text").is_displayed() and live("#phase svg text").is_displayed()

    live("#diagram").send_keys(Keys.ARROW_UP, "+")
    live.settle()
    assert live("#title").text == "Cycle, stable"
    assert live("#spectrum").accessible_name == "2 multipliers in the complex plane"
    assert "--xlim" in live("#command").text


def test_a_click_on_the_map_sets_both_parameters(live):
    live("#map-tab").click()
    live.settle()
    live.type("#second-high", "2", Keys.ENTER)
    live.click_at("#map", 3.5, 1.8)
    assert (live.value("b"), live.value("a")) == pytest.approx((3.5, 1.8), abs=0.02)
    assert live("#title").text == "Equilibrium, stable"
    assert "no stable equilibrium" in live("#map").text


def test_the_command_and_the_downloads_repeat_the_view(live, program):
    live.type("[aria-label='value of a']", "1/2", Keys.ENTER)
    command = live("#command").text.partition(" --plot")[0]
    assert shlex.split(command)[2] == FILE_NAME
    program.write(BRUSSELATOR, FILE_NAME)
    report = subprocess.run(command, shell=True, cwd=program.folder, env={"PATH": str(BUILD)},
                            text=True, capture_output=True, check=True).stdout
    assert re.search(r"Hopf, supercritical +1.25 ", report)

    downloads = program.folder / "downloads"
    with h5py.File(live.download("h5", downloads)) as file:
        assert file["points/parameters/b"][0] == pytest.approx(1.25)
    figure = xml.etree.ElementTree.parse(live.download("svg", downloads))
    assert "HB 1.25" in figure.getroot().itertext()
    assert live.download("png", downloads).read_bytes().startswith(b"\x89PNG")


def test_an_error_is_shown_at_its_line_until_it_is_mended(live, tmp_path):
    live("#edit").click()
    live("#source").send_keys(Keys.DOWN * 3, Keys.END, "+bb")
    live.until(lambda: live("#source-fault").text)
    assert live("#source-fault").text.startswith("Line 4: unknown name 'bb'")
    assert live(".faulty").text == "y'=b*x-x^2*y+bb"
    assert "last text without" in live("#notices").text

    # With c added to y', x rests at a + c, and the Hopf point is at b = 1 + x^2 - 2c/x.
    live("#source").send_keys(Keys.BACKSPACE * 2, "0.25")
    live.until(lambda: not live("#source-fault").text)
    live.settle()
    assert live.hopf() == pytest.approx(1 + 1.25 ** 2 - 0.5 / 1.25)
    edited = BRUSSELATOR.replace("\ninit", "+0.25\ninit")
    assert live.download("ode", tmp_path).read_text() == edited

    # Another model altogether, whose folds are at k = 2/sqrt(27) either side of 0.
    live.type("#source", "par k=0\nv'=k+v-v^3")
    live.until(lambda: [cell.text for cell in live.all("#points b")] == ["LP", "LP"])
    live.settle()
    assert float(live.all("#points td")[2].text) == pytest.approx(2 / math.sqrt(27))
    live.download("ode", tmp_path / "again")  # or the page would ask before it is left


def test_the_first_view_of_dubey_shows_its_backward_bifurcation(page):
    with explorer(BUILD / "bifex", "dubey", "--no-open") as process:
        page.open(process.address)
        assert [cell.text for cell in page.all("#points b")] == ["LP", "BP", "HB"]
        assert "Magnified" in page("#diagram").text
        page("#magnify").click()
        low, high = map(float, re.search(r"--xlim (\S+):(\S+)", page("#command").text).groups())
        assert 0.039 < low < 0.04 and 0.041 < high < 0.042
    page.type("[aria-label='value of a']", "1", Keys.ENTER)
    assert "does not answer" in page("#notices").text and not page.all("#points td")


def test_a_saved_result_opens_offline_and_live(page, program):
    program.run("diagram", program.write(BRUSSELATOR), "--vary", "b=1:4", "--set", "a=1.5", "-o",
                "d.h5")
    with h5py.File(program.folder / "d.h5", "r+") as file:
        file["status"][()] = "incomplete"
    program.run("plot", "d.h5", "-o", "d.html", "--title", MARKUP)
    page.open((program.folder / "d.html").as_uri())
    page("#points button").click()
    assert page.hopf() == pytest.approx(3.25) and page("#title").text == "Hopf, supercritical"
    assert page("#spectrum").accessible_name == "2 roots in the complex plane"
    assert page("h1").text == MARKUP and not page.all("img")
    assert "incomplete" in page("#notices").text and "Incomplete" in page("#diagram").text
    assert page.driver.execute_script("return performance.getEntriesByType('resource')") == []
    assert page.download("csv", program.folder).read_text() == program.run("export", "d.h5").stdout

    with explorer(program.path, program.folder / "d.h5", "--no-open") as process:
        page.open(process.address)
        assert page.hopf() == pytest.approx(3.25) and "incomplete" in page("#notices").text
        page("#reset").click()
        page.settle()
        assert page.hopf() == pytest.approx(2) and page("#notices").text == ""
