// ioredis has no graph support, so an application sends the commands itself.

import assert from "node:assert/strict";
import Redis from "ioredis";
import { socket } from "./application.js";

const client = new Redis({ ...socket, connectionName: "app" });
const query = (text, ...flags) => client.call("GRAPH.QUERY", "app", text, ...flags);

assert.equal((await query("CREATE (:A {k: 1})"))[0][1], "Nodes created: 1");
assert.deepEqual((await query("RETURN 1, null, 1.5, true"))[1], [[1, null, "1.5", "true"]]);
assert.deepEqual((await query("MATCH (n) RETURN n", "--compact"))[1], [[[8, [0, [0], [[0, 3, 1]]]]]]);
const document = JSON.parse(await query("MATCH (n) RETURN n.k AS k", "--json"));
assert.deepEqual(Object.keys(document), ["columns", "records", "statistics"]);
await assert.rejects(query("RETURN 1 / 0"), /Division by zero/);

const replies = await client.multi().call("GRAPH.QUERY", "app", "CREATE ()").type("app").exec();
assert.deepEqual(replies[1], [null, "graphdata"]);
await client.restore("spare", 0, await client.dumpBuffer("app"));
assert.deepEqual((await client.scanStream().toArray()).flat().sort(), ["app", "spare"]);
await client.quit();
