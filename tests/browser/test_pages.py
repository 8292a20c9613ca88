"""The pages as a reader meets them. The `show` fixture checks the console and the network."""

import pytest
from selenium.webdriver.common.by import By

MARKUP = '<b>&"x"'
SCRIPT = "</script></svg><img src=gone.png onerror=console.error(1)>"


def deadbeat(growths, capacity, period, loss=0.1):
    """Scalar plants that one delivery brings to rest: served once a period, rateᵖᵉʳⁱᵒᵈ = loss · a²ᵖᵉʳⁱᵒᵈ."""
    return {
        "network": {"capacity": capacity, "loss": loss},
        "schedule": {"period": period},
        "design": {"objective": "feasible"},
        "plants": [{"name": name, "A": a, "B": 1, "K": -a} for name, a in growths.items()],
    }


FOUR = {MARKUP: 1.2, "pump 10": 1.3, SCRIPT: 1.05, "pump 9": 1.1}


@pytest.fixture(scope="module")
def stable(make):
    return make(deadbeat(FOUR, 1, 4), "design", "--report")


@pytest.fixture(scope="module")
def impossible(make):
    return make(deadbeat(FOUR, 1, 4, loss=0.3), "report", "-o")


@pytest.fixture(scope="module")
def thousand(make):
    return make(deadbeat({f"p{i}": 1.001 + i * 1e-5 for i in range(1000)}, 10, 100), "report", "-o")


@pytest.fixture(scope="module")
def sweep(make):
    return make(deadbeat(FOUR, 1, 4), "sweep", "--loss", "0.1,0.3,0.9", "--capacity", "1:2", "--html")


@pytest.fixture(scope="module")
def linked(make):
    """A sample of six slots from slot 1 on. Slot 4 is too late for a measurement, and slot 0 for an input."""
    links = [{"name": "down", "inputs": [0]}, {"name": MARKUP, "outputs": [0]}]
    cart = {"name": "cart", "time": "continuous", "A": 0, "B": 1, "K": -1, "links": links}
    up, down = [f"cart/{MARKUP}"], ["cart/down"]
    problem = {
        "network": {"capacity": 1, "loss": 0.1, "slot_time": 0.1, "sample_slots": 6, "delay": 3},
        "schedule": {"slots": [down, up, up, down, up, []]},
        "plants": [cart | {"phase": 1}],
    }
    return make(problem, "check", "--report")


def texts(page, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map(element => element.textContent)"
    return page.execute_script(script, selector)


def sort_by(page, column):
    page.find_element(By.XPATH, f"//th/button[.='{column}']").click()
    return texts(page, "#plants tbody bdi")


def test_the_verdict_comes_first_and_every_section_follows(show, stable):
    page = show(stable)
    assert texts(page, "main > :first-child h1") == ["✓Stable"]
    sections = [section.get_attribute("id") for section in page.find_elements(By.TAG_NAME, "section")]
    assert sections == ["schedule", "plants", "margins", "signals", "decay", "gains", "assumptions"]


def test_the_chart_marks_one_slot_for_each_plant(show, stable):
    script = """return [...document.querySelectorAll('#schedule [data-plant] path')].map(path =>
        [0, 1, 2, 3].filter(slot => path.isPointInFill(new DOMPoint(10 * slot + 5, 5))))"""
    assert sorted(show(stable).execute_script(script)) == [[0], [1], [2], [3]]


def test_the_chart_shows_a_measurement_go_up_and_the_input_come_down(show, linked):
    page = show(linked)
    assert texts(page, "#schedule .chart bdi") == [f"cart/{MARKUP}", "cart/down"]
    script = """const path = document.querySelector('.chart .' + arguments[0]);
        return [0, 1].map(row => [0, 1, 2, 3, 4, 5].filter(slot =>
            path.isPointInFill(new DOMPoint(10 * slot + 5, 10 * row + 5))))"""
    marks = {kind: page.execute_script(script, kind) for kind in ("up", "down", "late", "closed")}
    assert marks == {"up": [[1, 2], []], "down": [[], [3]], "late": [[4], [0]], "closed": [[0, 5], [0, 5]]}
    left = "return document.querySelector('.chart .' + arguments[0]).getBBox().x"
    assert [page.execute_script(left, kind) for kind in ("samples", "deadlines")] == [10, 50]


def test_a_loop_is_drawn_with_its_links_and_their_names_stay_text(show, linked):
    page = show(linked)
    assert texts(page, ".diagram .name") == ["gain K", "plant", "down", MARKUP]
    assert texts(page, "b, img") == []


def test_names_are_plain_text_everywhere(show, stable):
    page = show(stable)
    for selector in ("#schedule bdi", "#plants bdi", "#decay text.strong", "#gains bdi"):
        assert MARKUP in [element.text for element in page.find_elements(By.CSS_SELECTOR, selector)]
    assert texts(page, "b, img") == []


@pytest.mark.parametrize("command", ["margins", "simulate"])
@pytest.mark.parametrize("form", ["html", "svg"])
def test_names_are_plain_text_in_each_analysis(show, make, command, form):
    page = show(make(deadbeat(FOUR, 1, 4), command, f"--{form}", suffix=form))
    assert MARKUP in texts(page, "bdi, text")
    assert texts(page, "b, img, parsererror") == []


def test_the_table_sorts_numbers_and_names_both_ways(show, stable):
    page = show(stable)
    by_growth = sorted(FOUR, key=FOUR.get)
    assert sort_by(page, "Rate") == by_growth
    assert sort_by(page, "Rate") == by_growth[::-1]
    assert texts(page, "[aria-sort=descending]") == ["Rate"]
    assert sort_by(page, "Critical loss") == by_growth[::-1]
    assert texts(page, "#plants tbody td:nth-child(5)") == [f"{FOUR[n] ** -8:.6f}" for n in by_growth[::-1]]
    assert sort_by(page, "Plant")[-2:] == ["pump 9", "pump 10"]


def test_a_no_shows_slots_needed_against_slots_there_are(show, impossible):
    page = show(impossible)
    assert texts(page, "h1") == ["✗Impossible"]
    # 0.3ᵏ a⁸ < 1 takes two slots for a = 1.2 and 1.3, and one for the others.
    assert texts(page, "#demand strong") == ["6", "4"]
    assert texts(page, "#schedule, #gains") == []


def test_a_thousand_plants_fit_sort_and_filter(show, thousand):
    assert thousand.stat().st_size < 5_000_000
    page = show(thousand)
    assert sort_by(page, "Rate") == [f"p{i}" for i in range(1000)]
    page.find_element(By.CSS_SELECTOR, ".search input").send_keys("P777")
    assert set(texts(page, "[data-plant]:not([hidden]) bdi")) == {"p777"}
    for section in ("schedule", "plants", "margins", "signals", "gains"):
        assert texts(page, f"#{section} [data-plant]:not([hidden])")


def test_a_sweep_marks_its_verdicts_with_symbols(show, sweep):
    page = show(sweep)
    assert texts(page, ".part:first-child text[class^=on-]") == ["✓", "✗", "✗", "✓", "✓", "✗"]
    assert texts(page, ".map .strong") == ["Verdict", "Total cost", "Worst rate"]
    # Served once in four slots, the fastest plant has the rate 1.3² · 0.1^¼.
    assert texts(page, ".part:nth-child(3) .value")[0] == "0.9504"


@pytest.mark.parametrize("name", ["stable", "impossible", "thousand", "sweep", "linked"])
def test_no_page_is_wider_than_a_phone(show, request, name):
    page = show(request.getfixturevalue(name), width=360)
    assert (
        page.execute_script(
            "const root = document.documentElement; return root.scrollWidth - root.clientWidth"
        )
        == 0
    )


@pytest.mark.parametrize(
    ("media", "scheme", "is_dark"),
    [("screen", "light", False), ("screen", "dark", True), ("print", "dark", False)],
)
def test_dark_mode_applies_on_a_screen_only(show, stable, media, scheme, is_dark):
    page = show(stable, media=media, scheme=scheme)
    script = """const style = getComputedStyle(document.querySelector('#plants .card'));
        return [style.backgroundColor, style.color].map(colour => Number(colour.match(/\\d+/)[0]))"""
    ground, ink = page.execute_script(script)
    assert (ground < 60 and ink > 200) if is_dark else (ground > 200 and ink < 60)


def test_print_unrolls_what_scrolls(show, thousand):
    script = (
        "return [...document.querySelectorAll('.long')].map(box => box.scrollHeight > box.clientHeight + 1)"
    )
    assert show(thousand).execute_script(script) == [True] * 5
    assert show(thousand, media="print").execute_script(script) == [False] * 5
