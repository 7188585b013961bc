"""What would break a program that was written against an earlier OpenAPI schema."""

TIGHTER_IF_HIGHER, TIGHTER_IF_LOWER = ("minimum", "minLength", "minItems"), ("maximum", "maxLength", "maxItems")


def breaking_changes(old, new):
    comparison = _Comparison(old, new)
    for path, operations in old["paths"].items():
        for method, before in operations.items():
            where, after = f"{method.upper()} {path}", new["paths"].get(path, {}).get(method)
            yield from comparison.operation(where, before, after) if after else [f"{where} is gone"]


class _Comparison:
    def __init__(self, old, new):
        self.old, self.new = old, new

    def operation(self, where, before, after):
        if any(way not in after["security"] for way in before["security"]):
            yield f"{where} needs other credentials"
        yield from self.shape(where, _parameters(before), _parameters(after), sent=True)
        if after.get("requestBody", {}).get("required") and not before.get("requestBody", {}).get("required"):
            yield f"{where} now needs a body"
        yield from self.content(where, before.get("requestBody", {}), after.get("requestBody", {}), sent=True)
        for status, response in before["responses"].items():
            if status in after["responses"]:
                yield from self.content(f"{where} {status}", response, after["responses"][status], sent=False)
            elif status < "300":
                yield f"{where} no longer answers {status}"

    def content(self, where, before, after, *, sent):
        for media_type, body in before.get("content", {}).items():
            if media_type in after.get("content", {}):
                yield from self.shape(where, body["schema"], after["content"][media_type]["schema"], sent=sent)
            else:
                yield f"{where} no longer has {media_type}"

    def shape(self, where, before, after, *, sent):
        """What a client sends must still be accepted, and what it receives must still be there."""
        before, after = _resolved(before, self.old), _resolved(after, self.new)
        wider, narrower = (after, before) if sent else (before, after)
        if _kind(before) != _kind(after) or narrower.get("nullable", False) > wider.get("nullable", False):
            yield f"{where} has another type"
        for name in set(wider.get("required", ())) - set(narrower.get("required", ())):
            yield f"{where}.{name} is now {'required' if sent else 'optional'}"
        if "enum" in after and (set(before["enum"]) - set(after["enum"]) if "enum" in before else sent):
            yield f"{where} has lost a value"
        if sent and (
            any(after[key] > before.get(key, float("-inf")) for key in TIGHTER_IF_HIGHER if key in after)
            or any(after[key] < before.get(key, float("inf")) for key in TIGHTER_IF_LOWER if key in after)
        ):
            yield f"{where} has a tighter limit"
        for name, part in before.get("properties", {}).items():
            if name in after.get("properties", {}):
                yield from self.shape(f"{where}.{name}", part, after["properties"][name], sent=sent)
            else:
                yield f"{where}.{name} is gone"
        if "items" in before and "items" in after:
            yield from self.shape(f"{where}[]", before["items"], after["items"], sent=sent)


def _kind(shape):
    """An integer's format follows the database's range, and is no part of the promise."""
    return shape.get("type"), None if shape.get("type") == "integer" else shape.get("format")


def _parameters(operation):
    listed = operation.get("parameters", ())
    return {
        "properties": {each["name"]: each["schema"] for each in listed},
        "required": [each["name"] for each in listed if each.get("required")],
    }


def _resolved(shape, document):
    if "allOf" in shape:
        return {**_resolved(shape["allOf"][0], document), **shape}
    return document["components"]["schemas"][shape["$ref"].rpartition("/")[2]] if "$ref" in shape else shape
