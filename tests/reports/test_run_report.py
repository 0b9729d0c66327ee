import pytest


@pytest.fixture(scope="module")
def several_seeds(cli, recordings, tmp_path_factory):
    out = tmp_path_factory.mktemp("seeds")
    return out, cli(
        "run", recordings, "--method", "subband-pnn", "--repeats", 3, "--out", out
    ).stdout


@pytest.mark.parametrize("width", [360, 1200])
@pytest.mark.long
def test_nothing_is_clipped(browser, trained, several_seeds, width):
    page = browser.new_page(viewport={"width": width, "height": 700})
    for folder in trained()[0], trained("pooled")[0], several_seeds[0]:
        page.goto((folder / "report.html").as_uri())
        past_the_edge = page.evaluate(
            """[...document.querySelectorAll('p, td, img, dd')]
            .filter(one => one.getBoundingClientRect().right > innerWidth).length"""
        )
        drawn = page.evaluate("[...document.images].map(image => image.naturalWidth > 0)")
        assert (past_the_edge, set(drawn)) == (0, {True})
    assert page.locator("dt").all_inner_texts()[:5] == ["OA", "AA", "Se", "Sp", "+P"]
    assert "ventricular premature" in page.locator("dl").inner_text()
    page.close()


@pytest.mark.long
def test_only_several_seeds_give_a_verdict(trained, several_seeds):
    one = (trained()[0] / "report.html").read_text("utf-8")
    assert "One seed cannot show" in one
    assert not any(claim in one for claim in ("wavelet beat", "lost to", "tied with", "p &lt;"))
    assert "95 % interval" in several_seeds[1]
