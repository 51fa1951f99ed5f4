/** JSON in which no integer is rounded: one beyond 2^53 is read as a bigint, and written back. */

export type Value = null | boolean | number | bigint | string | Value[] | ValueMap;
export type ValueMap = { [key: string]: Value };

declare global {
  interface JSON {
    rawJSON(text: string): unknown;
  }
}

/** A reviver makes parsing several times slower, and only text that has this can need one. */
const LONG_INTEGER = /(?<![\d.])\d{16}/;

export function parseJson(text: string): Value {
  return JSON.parse(text, LONG_INTEGER.test(text) ? keepInteger : undefined);
}

function keepInteger(_key: string, value: unknown, context?: { source?: string }): unknown {
  if (typeof value !== "number" || Number.isSafeInteger(value)) return value;
  if (!context?.source) throw new Error("This browser is too old to show large integers exactly.");
  return /^-?\d+$/.test(context.source) ? BigInt(context.source) : value;
}

export function writeJson(value: Value): string {
  return JSON.stringify(value, (_, it) => (typeof it === "bigint" ? JSON.rawJSON(`${it}`) : it));
}

export function isMap(value: Value | undefined): value is ValueMap {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
