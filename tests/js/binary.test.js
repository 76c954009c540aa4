import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { crc32 } from "node:zlib";
import { base64, row, rows, withText } from "../../assets/js/binary.js";

const fromHex = (hex) => Buffer.from(hex.replaceAll(" ", ""), "hex").toString("base64");

test("single floats are read little-endian, row by row", () => {
  const bdata = fromHex("0000803f 000000c0 0000003f 0000c07f 00000000 00004040");
  const table = rows({ dtype: "f4", bdata, shape: "2,3" });
  assert.deepEqual(table.map((values) => [...values]), [[1, -2, 0.5], [NaN, 0, 3]]);
});

test("an array with no shape is one row", () => {
  assert.deepEqual([...row({ dtype: "f8", bdata: fromHex("9a9999999999b93f 000000000000f0bf") })], [0.1, -1]);
});

test("an array is decoded once", () => {
  const packed = { dtype: "f4", bdata: fromHex("0000803f") };
  assert.equal(rows(packed), rows(packed));
});

test("base64 keeps every byte of a file as large as may be opened", async () => {
  const bytes = Buffer.from(Array.from({ length: 120_001 }, (_, i) => i % 256));
  assert.equal(await base64(new Blob([bytes])), bytes.toString("base64"));
});

test("a comment becomes a valid chunk after a PNG file's header", () => {
  const header = Buffer.from("89504e470d0a1a0a0000000d49484452000000010000000108060000001f15c489", "hex");
  const end = Buffer.from("0000000049454e44ae426082", "hex");
  const data = `Comment\0${"x".repeat(300)}\n`;
  const chunk = Buffer.from(`....tEXt${data}....`, "latin1");
  chunk.writeUInt32BE(data.length, 0);
  chunk.writeUInt32BE(crc32(`tEXt${data}`), chunk.length - 4);
  const parts = withText(Buffer.concat([header, end]), "x".repeat(300));
  assert.deepEqual(Buffer.concat(parts), Buffer.concat([header, chunk, end]));
});
