"""A client that holds every answer to the published schema, so that each test also checks the documentation."""

import json
import threading
from functools import cache

import jsonschema
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from drf_spectacular.generators import SchemaGenerator

from labqa.accounts.workflows import create_token
from labqa.jobs import queue

ROOT = "/api/v1/"


def _as_json_schema(node):
    """Convert OpenAPI 3.0's `nullable` to JSON Schema, and make each object require exactly its documented keys."""
    if isinstance(node, list):
        return [_as_json_schema(each) for each in node]
    if not isinstance(node, dict):
        return node
    strict = {key: _as_json_schema(each) for key, each in node.items()}
    if node.get("type") == "object" and "properties" in node:
        strict |= {"additionalProperties": False, "required": list(node["properties"])}
    return {"anyOf": [{"type": "null"}, strict]} if node.get("nullable") else strict


_ONE_GENERATION = threading.Lock()  # the generator loads its extensions without one


@cache
def _documented():
    document = _as_json_schema(SchemaGenerator().get_schema(public=True))
    operations = {each["operationId"]: each for path in document["paths"].values() for each in path.values()}
    return operations, document["components"]


@cache  # the walks get the same answer again and again
def _validate(operation, status, media_type, text):
    with _ONE_GENERATION:
        operations, components = _documented()
    schema = operations[operation]["responses"][str(status)]["content"][media_type]["schema"]
    if text is not None:
        jsonschema.Draft7Validator(schema | {"components": components}).validate(json.loads(text))


def _check_against_schema(response, method):
    view, media_type = getattr(response.resolver_match.func, "cls", None), response["Content-Type"]
    if operation := view and view.operations.get(method):
        text = response.content if media_type == "application/json" else None
        _validate(operation.name, response.status_code, media_type, text)


def upload(name, content):
    return SimpleUploadedFile(name, content)


class Api:
    def __init__(self, user=None):
        self.token = user and create_token(user, "Tests")
        self.client = Client(enforce_csrf_checks=True)
        #: Whether queued jobs are done before an answer is given.
        self.has_worker = True

    def send(self, method, path, body=None, *, form=None, content_type="application/json", headers=None):
        """Send a request and validate the answer. `body` is JSON data or raw text, and `form` is sent as multipart."""
        headers = ({"Authorization": f"Bearer {self.token}"} if self.token else {}) | (headers or {})
        if form is not None:
            response = self.client.post(ROOT + path, form, headers=headers)
        else:
            text = body if isinstance(body, str | bytes) else "" if body is None else json.dumps(body)
            response = self.client.generic(method, ROOT + path, text, content_type, headers=headers)
        if self.has_worker:
            with queue.run_inline():
                pass
        _check_against_schema(response, method)
        return response

    def _accepted(self, *args, **options):
        response = self.send(*args, **options)
        assert response.status_code in (200, 201, 202), response.content
        return response

    def get(self, path):
        return self._accepted("GET", path).json()

    def rows(self, path, key=None):
        return [each[key] if key else each for each in self.get(path)["results"]]

    def download(self, path):
        return self._accepted("GET", path).getvalue()

    def post(self, path, body=None, **options):
        return self._accepted("POST", path, body, **options).json()

    def patch(self, path, body):
        return self._accepted("PATCH", path, body).json()

    def refusal(self, *args, **options):
        """Send a request that must be refused, and return the status, the error code and the fields at fault."""
        response = self.send(*args, **options)
        assert response.status_code >= 400, response.content
        body = response.json()
        assert body["errors"]
        assert all(each["message"] for each in body["errors"])
        return response.status_code, body["code"], *(each["field"] for each in body["errors"])
