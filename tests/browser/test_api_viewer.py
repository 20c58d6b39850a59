def test_the_viewer_works_offline_under_the_content_security_policy(browser):
    fetched = []
    browser.page.on("request", lambda request: fetched.append(request.url))
    browser.visit("/api/v1/docs/")
    browser.page.locator("#operations-estimates-list_weather_stations button").first.click()
    browser.page.get_by_role("button", name="Try it out").click()
    browser.page.get_by_role("button", name="Execute").click()
    assert '"stations": []' in browser.page.locator(".live-responses-table").inner_text()
    browser.look("api-viewer")
    assert browser.errors == []
    assert [url for url in fetched if not url.startswith((browser.address, "data:"))] == []
