"""The contract as LangChain tools."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Literal

from langchain_core.tools import BaseTool, BaseToolkit, ToolException
from pydantic import BaseModel, ConfigDict

from sve_rag.llm.arguments import describe_faults
from sve_rag.llm.contract import EXPLAIN_ROUTE, TOOLS, Setting, run_tool
from sve_rag.network import RoadNetwork
from sve_rag.traffic.fixed import Traffic
from sve_rag.traffic.live import LiveTraffic


class OnNetwork(BaseModel):
    """The fields of a `Setting`, for LangChain's classes, which are pydantic models."""

    model_config = ConfigDict(arbitrary_types_allowed=True)

    network: RoadNetwork
    traffic: Traffic | LiveTraffic | None = None
    language: str = "en"
    folder: Path | None = None

    def model_post_init(self, context: Any) -> None:
        Setting(self.network, self.traffic, self.language, self.folder).checked()


class _RouteTool(OnNetwork, BaseTool):
    args_schema: type[BaseModel]
    response_format: Literal["content", "content_and_artifact"] = "content_and_artifact"
    handle_tool_error: bool | str | Callable[[ToolException], str] | None = True

    def model_post_init(self, context: Any) -> None:
        super().model_post_init(context)
        if self.handle_validation_error is False:
            self.handle_validation_error = partial(describe_faults, arguments=self.args_schema)

    def _run(self, *unnamed: Any, **arguments: Any) -> tuple[str, dict[str, Any]]:
        # The operator may have renamed the tool, and LangChain passes a bare text on as the first argument.
        name = next(tool.name for tool in TOOLS.values() if tool.arguments is self.args_schema)
        required = (name for name, field in self.args_schema.model_fields.items() if field.is_required())
        arguments |= dict(zip(required, unnamed, strict=False))
        result = run_tool(name, arguments, self.network, self.traffic, language=self.language, folder=self.folder)
        if result.is_error:
            raise ToolException(result.text)
        return result.text, result.data


class ExplainRouteTool(_RouteTool):
    """The tool `explain_route`. Its artifact is `Explanation.to_dict()`, with the sentence under `text`."""

    name: str = EXPLAIN_ROUTE.name
    description: str = EXPLAIN_ROUTE.description
    args_schema: type[BaseModel] = EXPLAIN_ROUTE.arguments


class RouteToolkit(OnNetwork, BaseToolkit):
    """All the tools, on one network and its traffic."""

    def get_tools(self) -> list[BaseTool]:
        setting = {name: getattr(self, name) for name in Setting._fields}
        return [
            ExplainRouteTool(**setting)
            if tool is EXPLAIN_ROUTE
            else _RouteTool(name=tool.name, description=tool.description, args_schema=tool.arguments, **setting)
            for tool in TOOLS.values()
        ]
