"""The API's operations, parameters and fields, from the OpenAPI schema that the code generates."""

import json

from tests.support import printed


def paths():
    schema = json.loads(printed("spectacular", "--format", "openapi-json"))
    for address, methods in schema["paths"].items():
        for method, operation in methods.items():
            for path in _operation(operation, schema):
                yield "api", f"{method.upper()} {address}", *path


def _operation(operation, schema):
    yield (f"is named {operation.get('operationId')}",)
    for parameter in operation.get("parameters", ()):
        parameter = _resolved(parameter, schema)
        name = f"{parameter['in']} {parameter['name']}"
        yield from ((name, *path) for path in _fields(parameter.get("schema", {}), schema, sent=True))
        if parameter.get("required"):
            yield (f"requires {name}",)
    request = _resolved(operation.get("requestBody", {}), schema)
    if request.get("required"):
        yield ("requires a body",)
    yield from _body("request", request, schema, sent=True)
    for status, response in operation["responses"].items():
        yield from _body(status, _resolved(response, schema), schema, sent=False)


def _body(name, body, schema, *, sent):
    yield (name,)
    for media_type, content in body.get("content", {}).items():
        yield name, f"as {media_type}"
        yield from ((name, *path) for path in _fields(content.get("schema", {}), schema, sent=sent))


def _fields(node, schema, *, sent, within=()):
    yield ()
    if (reference := node.get("$ref")) and reference in within:
        return
    node, options = _resolved(node, schema), {"sent": sent, "within": (*within, reference)}
    if node.get("type") not in (None, "object", "array"):
        yield (f"is {node['type']}",)
    if sent:
        yield from ((f"may be {value}",) for value in node.get("enum", ()))
        yield from ((f"requires {name}",) for name in node.get("required", ()))
    for name, field in node.get("properties", {}).items():
        yield from ((name, *path) for path in _fields(field, schema, **options))
    if "items" in node:
        yield from (("[]", *path) for path in _fields(node["items"], schema, **options))
    for part in (*node.get("allOf", ()), *node.get("oneOf", ()), *node.get("anyOf", ())):
        yield from _fields(part, schema, **options)


def _resolved(node, schema):
    if "$ref" not in node:
        return node
    for step in node["$ref"].split("/")[1:]:
        schema = schema[step]
    return schema
