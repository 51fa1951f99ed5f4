/** The two ways to send Cypher: `run` for what the user asks for, and `browse` for all else. */

import { type Answer, readAnswer } from "./answer";
import { ApiError, post } from "./http";
import { type ValueMap, writeJson } from "./json";

async function send(body: string, signal?: AbortSignal): Promise<Answer> {
  const response = await post("query", body, signal);
  if (!response.body) throw new ApiError("unreachable", "The server's answer is empty.");
  return readAnswer(response.body);
}

/** `parameters` is JSON text, which is sent as it is so that `1.0` stays a float. */
export function run(graph: string, query: string, parameters = "{}", signal?: AbortSignal) {
  return send(`${writeJson({ graph, query }).slice(0, -1)},"params":${parameters}}`, signal);
}

/** Gives rows by column name. It can neither write nor bring a missing graph into being. */
export async function browse<Row>(
  graph: string,
  query: string,
  params: ValueMap = {},
): Promise<Row[]> {
  const request = { graph, query, params, read_only: true, dialect: "compatible" };
  const { columns, records } = await send(writeJson(request));
  return records.map((row) => Object.fromEntries(columns.map((it, at) => [it, row[at]])) as Row);
}
