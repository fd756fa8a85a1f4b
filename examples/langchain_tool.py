"""Give a LangChain agent the tools: `python langchain_tool.py PROVIDER:MODEL`, which needs `langchain`.

Without a model, it makes the call that an agent would.
"""

import sys
from pathlib import Path

from sve_rag import RoadNetwork, Traffic
from sve_rag.llm import RouteToolkit

demo = Path(__file__).parent / "demo"
network = RoadNetwork.open(demo / "lake-washington.osm")
tools = RouteToolkit(network=network, traffic=Traffic.read(network, demo / "traffic.csv")).get_tools()

if len(sys.argv) > 1:
    from langchain.agents import create_agent

    question = "Why is my route from Seattle to Redmond different today?"
    print(create_agent(sys.argv[1], tools).invoke({"messages": [("user", question)]})["messages"][-1].text)
else:
    print(tools[0].invoke({"origin": "Seattle", "destination": "Redmond"}))
