import assert from "node:assert/strict";
import { createClient, Graph } from "redis";
import { socket, useGraph } from "./application.js";

const client = await createClient({ socket, name: "app" }).connect();
await useGraph(new Graph(client, "app"), new Graph(client, "app"));

assert.deepEqual((await client.graph.query("app", "RETURN 1, 'a'")).data, [[1, "a"]]);
assert.equal((await client.graph.explain("app", "MATCH (n) RETURN n"))[0], "Results");
assert.match((await client.graph.profile("app", "MATCH (n) RETURN n"))[0], /Records produced: 3/);
const [slow] = await client.graph.slowLog("app");
assert.ok(slow.timestamp.getFullYear() > 2000 && slow.took >= 0);
await client.graph.configSet("TIMEOUT", 60000);
assert.deepEqual(await client.graph.configGet("TIMEOUT"), ["TIMEOUT", 60000]);
assert.deepEqual(await client.graph.list(), ["app"]);
assert.deepEqual(await client.multi().graph.delete("app").exists("app").exec(), ["OK", 0]);
await client.quit();
