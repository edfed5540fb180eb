// DuckDB, in memory or in the file that the argument names.
const { DuckDBInstance } = require("@duckdb/node-api");

const instance = DuckDBInstance.create(process.argv[2] ?? ":memory:", { autoinstall_known_extensions: "false" });

require("./serve.js")("standard", async () => {
  const connection = await (await instance).connect();
  return {
    async run(sql) {
      try {
        const result = await connection.runAndReadAll(sql);
        return { rows: result.getRowsJson(), count: result.rowsChanged };
      } catch (error) {
        return { error: error.message, aborted: error.message.includes("Failed to commit") };
      }
    },
    close: () => connection.closeSync(),
  };
});
