"""The contract as tool definitions for plain function calling."""

from typing import Any, Literal

from pydantic import BaseModel

from sve_rag.errors import InputError
from sve_rag.llm.contract import TOOLS
from sve_rag.text import quoted

Api = Literal["openai", "openai_responses", "anthropic"]


def tool_definitions(api: Api) -> list[dict[str, Any]]:
    """Return the `tools` of a request to OpenAI's Chat Completions or Responses API, or to Anthropic's."""
    tools = [({"name": t.name, "description": t.description}, input_schema(t.arguments)) for t in TOOLS.values()]
    if api == "openai":
        return [{"type": "function", "function": named | {"parameters": schema}} for named, schema in tools]
    if api == "openai_responses":
        return [{"type": "function", **named, "parameters": schema, "strict": False} for named, schema in tools]
    if api == "anthropic":
        return [named | {"input_schema": schema} for named, schema in tools]
    raise InputError(f'Unknown API {quoted(api)}: use "openai", "openai_responses" or "anthropic".')


def input_schema(arguments: type[BaseModel]) -> dict[str, Any]:
    """The plainest schema: an optional argument is left out of `required`, rather than made a union with null."""
    schema = arguments.model_json_schema()
    properties = {
        name: {key: value for key, value in field.get("anyOf", [field])[0].items() if key != "title"}
        | {"description": field["description"]}
        for name, field in schema["properties"].items()
    }
    return {"type": "object", "properties": properties, "required": schema["required"], "additionalProperties": False}
