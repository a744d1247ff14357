from contextlib import contextmanager

import pytest
import xarray as xr

from tests.report.pages import ODD_REGION, ODD_SCENARIO, number


@contextmanager
def opened(browser, folder, width=1280):
    """Yield the page, and fail if it complains or asks for anything but its own file."""
    page, complaints, requests = browser.new_page(viewport={"width": width, "height": 800}), [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    address = (folder / "report.html").as_uri()
    page.goto(address)
    yield page
    page.close()
    assert complaints == [] and requests == [address]


def fills(page):
    return page.eval_on_selector_all("#map path", "all => all.map(p => p.getAttribute('fill'))")


@pytest.mark.shared_data
def test_the_report_of_eu2015_works_offline_and_shows_the_results(browser, eu2015_model, tmp_path):
    eu2015_model.run("carbon-price").save(tmp_path)
    results = xr.load_dataset(tmp_path / "results.nc")
    assert (tmp_path / "report.html").stat().st_size < 5e6

    def change(values):
        base, scenario = values.sum([d for d in values.dims if d != "case"]).values
        return 100 * (scenario / base - 1)

    prices, output = results["farm_price"], results["production"]
    welfare = results["welfare_change"].sel(market="EU27")
    expected = {
        "production": (change(output * prices.sel(case="base", drop=True)), 0.05),
        "prices": (change(prices * output.sel(case="base", drop=True)), 0.05),
        "farm_income": (change(results["farm_income"]), 0.05),
        "welfare": (welfare.sum().item(), 50),
        "budget": (welfare.sel(agent=["budget", "tariff_revenue"]).sum().item(), 50),
        "emissions": (change(results["emissions"]), 0.05),
        "leakage": (100 * results["leakage"].item(), 0.5),
    }
    with opened(browser, tmp_path) as page:
        for name, (value, rounding) in expected.items():
            tile = page.locator(f"#tile-{name}")
            assert number(tile.locator(".figure").inner_text()) == pytest.approx(
                value, abs=rounding
            )
            box = tile.bounding_box()
            assert box["y"] + box["height"] < 800
        listed = page.locator("#table-headlines tbody td:nth-child(3)").all_text_contents()
        headlines = results["headline"].sel(case="scenario").values
        assert list(map(number, listed)) == pytest.approx(headlines, rel=0.011, abs=0.005)

        for section in ("production", "member-states", "trade", "environment", "welfare", "causes"):
            widths = page.eval_on_selector_all(
                f"#{section} rect", "all => all.map(bar => bar.getBoundingClientRect().width)"
            )
            assert max(widths) > 30
        assert page.locator("#plot-convergence .series0 circle").count() == len(results["residual"])

        before = fills(page)
        assert len(before) == results.sizes["region"] and len(set(before)) > 2
        assert "EuroGeographics" in page.inner_text("#map")
        page.select_option("#indicator", "level_dairy_cows")
        assert fills(page) != before and "Dairy cows" in page.inner_text("#map-title")
        page.locator("#map path").nth(list(results["region"].values).index("ES41")).hover()
        name, moved, _ = page.locator("#tooltip > *").all_inner_texts()
        cows = results["level"].sel(region="ES41", activity="dairy_cows")
        assert "ES41" in name and number(moved) == pytest.approx(change(cows), abs=0.05)


def test_the_tile_map_follows_the_selector_and_fits_a_phone(browser, result, tmp_path):
    with opened(browser, result.save(tmp_path), width=360) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        page.select_option("#indicator", "emissions")
        shown = [number(text) for text in page.locator("#map .change").all_text_contents()]
        national = result.sum("emissions", by="country")
        assert shown == pytest.approx(list(100 * national["change"] / national["base"]), abs=0.05)
        page.locator("footer").scroll_into_view_if_needed()
        assert page.locator(".notice.illustrative").bounding_box()["y"] == 0


def test_names_stay_text(browser, oddly_named, tmp_path):
    with opened(browser, oddly_named.save(tmp_path)) as page:
        assert page.inner_text("h1") == ODD_SCENARIO and page.title().endswith(ODD_SCENARIO)
        for position, name in enumerate((ODD_REGION, ODD_SCENARIO)):
            page.locator("#map path").nth(position).hover()
            assert page.inner_text("#tooltip b").startswith(name)
        assert page.locator("#odd").count() == 0
