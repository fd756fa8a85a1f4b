"""The contract as an MCP server, over stdio or stateless streamable HTTP. Needs the extra `mcp`."""

import ipaddress
import secrets
import socket
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

import anyio
import anyio.to_thread
import uvicorn
from mcp import types
from mcp.server.lowlevel import Server
from mcp.server.stdio import stdio_server
from mcp.server.transport_security import TransportSecuritySettings
from mcp.shared.exceptions import MCPError
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from sve_rag.errors import InputError
from sve_rag.llm.contract import QUOTED_IS_DATA, TOOLS, Setting, ToolResult, run_tool
from sve_rag.llm.definitions import input_schema
from sve_rag.routing.budget import Budget, limited
from sve_rag.text import quoted

_READ_ONLY = types.ToolAnnotations(
    read_only_hint=True, destructive_hint=False, idempotent_hint=True, open_world_hint=False
)


def make_server(setting: Setting, budget: Budget) -> Server[Any]:
    network, traffic, language, folder = setting.checked()
    tools = [
        types.Tool(
            name=tool.name,
            description=tool.description,
            input_schema=input_schema(tool.arguments),
            output_schema=tool.summary.model_json_schema(),
            annotations=_READ_ONLY,
        )
        for tool in TOOLS.values()
    ]

    def run(name: str, arguments: dict[str, Any]) -> ToolResult:
        with limited(budget):
            return run_tool(name, arguments, network, traffic, language=language, folder=folder)

    async def list_tools(context: Any, request: Any) -> types.ListToolsResult:
        return types.ListToolsResult(tools=tools)

    async def call_tool(context: Any, call: types.CallToolRequestParams) -> types.CallToolResult:
        if call.name not in TOOLS:
            raise MCPError(
                types.INVALID_PARAMS, f"There is no tool {quoted(call.name)}. Use one of: {', '.join(TOOLS)}."
            )
        result = await anyio.to_thread.run_sync(run, call.name, call.arguments or {})
        return types.CallToolResult(
            content=[types.TextContent(type="text", text=result.text)],
            structured_content=None if result.is_error else result.summary,
            is_error=result.is_error,
        )

    south, west, north, east = network.bounds
    instructions = (
        f"Explains driving routes on one map, from latitude {south:.2f} to {north:.2f} and longitude {west:.2f} to "
        f"{east:.2f}. Each result's answer can be said to the driver as it is. {QUOTED_IS_DATA}"
    )
    return Server(
        "sve-rag",
        version=version("sve-rag"),
        instructions=instructions,
        on_list_tools=list_tools,
        on_call_tool=call_tool,
    )


def serve_stdio(server: Server[Any]) -> None:
    async def serve() -> None:
        async with stdio_server() as (incoming, outgoing):
            await server.run(incoming, outgoing, server.create_initialization_options())

    anyio.run(serve)


def check_exposure(host: str, token: str | None) -> None:
    """Refuse to serve other machines without a token."""
    try:
        is_loopback = host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        is_loopback = False
    if not is_loopback and not (token or "").strip():
        raise InputError(
            f"Serving on {quoted(host)} lets other machines in, so it needs a bearer token. Set SVE_RAG_TOKEN to a "
            "long random text, or serve on 127.0.0.1."
        )


def listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        raise InputError(f"Cannot listen on {quoted(host)}, port {port}: {error}. Choose another.") from None


def serve_http(
    server: Server[Any], listener: socket.socket, token: str | None, allowed_hosts: Sequence[str] = ()
) -> None:
    """On loopback, a web page must not reach the server under another name. A proxy's must be in `allowed_hosts`."""
    host = listener.getsockname()[0]
    check_exposure(host, token)
    names = ["127.0.0.1", "localhost", "[::1]", f"[{host}]" if ":" in host else host, *allowed_hosts]
    hosts = [name + port for name in names for port in ("", ":*")]
    security = TransportSecuritySettings(
        enable_dns_rebinding_protection=ipaddress.ip_address(host).is_loopback or bool(allowed_hosts),
        allowed_hosts=hosts,
        allowed_origins=[f"{scheme}://{each}" for scheme in ("http", "https") for each in hosts],
    )
    app: ASGIApp = server.streamable_http_app(stateless_http=True, json_response=True, transport_security=security)
    uvicorn.Server(uvicorn.Config(_requiring(token, app) if token else app, log_level="warning")).run([listener])


def _requiring(token: str, app: ASGIApp) -> ASGIApp:
    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        scheme, _, given = dict(scope.get("headers", ())).get(b"authorization", b"").partition(b" ")
        admitted = scheme.lower() == b"bearer" and secrets.compare_digest(given, token.strip().encode())
        refusal = PlainTextResponse("Send the header Authorization: Bearer TOKEN.", 401, {"WWW-Authenticate": "Bearer"})
        await (app if admitted or scope["type"] == "lifespan" else refusal)(scope, receive, send)

    return guarded
