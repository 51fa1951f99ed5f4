"""Lets tests drive the official MCP client, which has an environment of its own.

The argument is JSON: `mode`, and either `url` and `headers`, or `command` and `env`. Each line of
input is `[tool, arguments]`, or `null` to list the tools. Each line of output is the answer.
"""

import asyncio
import json
import sys
from typing import Any

import httpx2
from mcp import Client, MCPError, StdioServerParameters
from mcp.client.streamable_http import streamable_http_client


async def answer(client: Client, request: Any) -> Any:
    try:
        result = await (client.call_tool(*request) if request else client.list_tools())
    except MCPError as error:
        return {"protocolError": str(error)}
    return result.model_dump(mode="json", by_alias=True, exclude_none=True)


async def relay(options: Any) -> None:
    async with httpx2.AsyncClient(headers=options.get("headers"), trust_env=False) as http:
        if "url" in options:
            server = streamable_http_client(options["url"], http_client=http)
        else:
            program, *arguments = options["command"]
            server = StdioServerParameters(command=program, args=arguments, env=options["env"])
        async with Client(server, mode=options["mode"]) as client:
            while line := await asyncio.to_thread(sys.stdin.readline):
                print(json.dumps(await answer(client, json.loads(line))), flush=True)


asyncio.run(relay(json.loads(sys.argv[1])))
