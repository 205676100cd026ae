"""On a busy machine, a page can be there well before its scripts are."""


def hold_back(page, script, milliseconds=700):
    """The test goes on meanwhile, as a quick user would."""

    def later(route):
        page.wait_for_timeout(milliseconds)
        route.continue_()

    page.route(f"**/{script}", later)


def painted(page):
    """Playwright would type into a page that still waits for its styles, which no user can see."""
    page.wait_for_function("() => performance.getEntriesByType('paint').length > 0")
