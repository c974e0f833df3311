"""Reading HTML as a browser would."""

from html.parser import HTMLParser

AWKWARD = "<script>x</script> & $\\a{[bold]_%#\x1b[2J\u202e"
TAGS = {"div", "span", "table", "tr", "td", "th", "ol", "li", "details", "summary", "pre"}


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.runs, self.styles = set(), [], []
        self.feed(html)
        self.text = "".join(self.runs)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.styles += [value for name, value in attrs if name == "style"]

    def handle_data(self, data):
        self.runs.append(data)
