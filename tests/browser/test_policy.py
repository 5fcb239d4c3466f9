"""The content security policy, as the browser enforces it."""

from playwright.sync_api import expect

#: Puts into the page what an unescaped name could, and gives what the browser refused.
INJECT = """async () => {
  const refused = [];
  document.addEventListener("securitypolicyviolation", event => refused.push(event.effectiveDirective));
  const script = Object.assign(document.createElement("script"), {textContent: "window.ran = true"});
  document.body.append(script);
  document.body.insertAdjacentHTML("beforeend", '<i id="injected" onclick="window.ran = true"></i>');
  document.getElementById("injected").click();
  setTimeout("window.ran = true");
  while (refused.length < 3 && !window.ran) await new Promise(resolve => setTimeout(resolve, 10));
  return [refused.sort(), Boolean(window.ran)];
}"""


def test_chart_is_drawn_on_a_page_where_no_inline_script_runs(committed_lab, page_for, problems):
    committed_lab.initial()
    page = page_for("auditor")
    page.goto(committed_lab.combination.get_absolute_url() + "?span=all")
    expect(page.locator("#chart-drift .scatterlayer .point").first).to_be_visible()
    assert problems == []
    assert page.evaluate(INJECT) == [["script-src", "script-src-attr", "script-src-elem"], False]
    # Every browser test fails on such a line, which is only worth something if the lines are seen.
    assert len(problems) >= 2
    problems.clear()
