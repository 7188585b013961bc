"""A page's form, sent as a browser would send it."""

from html.parser import HTMLParser


class Form(HTMLParser):
    """The first form on the page that has a field or a button of this name."""

    def __init__(self, client, page, having):
        super().__init__()
        page = client.get(page) if isinstance(page, str) else page
        self.client, self.page, self._forms, self._open = client, page, [], None
        self.feed(page.text)
        action, self.values, _ = next(form for form in self._forms if having in form[2])
        self.action = action or page.request["PATH_INFO"]

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag == "form":
            self._forms.append((attrs.get("action"), {}, set()))
        if not self._forms:
            return
        _, values, names = self._forms[-1]
        names.add(name := attrs.get("name"))
        if tag in ("select", "textarea"):
            self._open, self._tag = values.setdefault(name, []), tag
        elif tag == "option" and ("selected" in attrs or not self._open):
            self._open[:] = [attrs["value"]]
        elif tag == "input" and name and attrs.get("type") not in ("submit", "file"):
            is_choice = attrs.get("type") in ("radio", "checkbox")
            if "checked" in attrs or not is_choice:
                values.setdefault(name, []).append(attrs.get("value", "on" if is_choice else ""))

    def handle_data(self, data):
        if self._open is not None and self._tag == "textarea":
            self._open.append(data.strip())

    def handle_endtag(self, tag):
        if tag in ("select", "textarea"):
            self._open = None

    def send(self, changes=None, **more):
        return self.client.post(self.action, {**self.values, **(changes or {}), **more}, follow=True)


def confirm(client, page):
    return Form(client, page, "confirm").send(confirm="")
