// Turso. The arguments are a file, the dialect to name, and `mvcc` for concurrent writers.
const { connect } = require("@tursodatabase/database");

const [path, dialect, mode] = process.argv.slice(2);
// The first connection stays open, and so keeps the database loaded.
const ready = connect(path).then(async (first) => {
  if (mode === "mvcc") await first.exec("PRAGMA journal_mode = 'mvcc'");
  return first;
});

require("./serve.js")(dialect, async () => {
  await ready;
  const database = await connect(path);
  await database.exec("PRAGMA synchronous = OFF");
  return {
    async run(sql) {
      let statement;
      try {
        statement = await database.prepare(mode === "mvcc" && sql === "BEGIN" ? "BEGIN CONCURRENT" : sql);
        if (statement.columns().length) return { rows: await statement.raw(true).all(), count: 0 };
        return { rows: [], count: (await statement.run()).changes };
      } catch (error) {
        return { error: error.message, aborted: /(write-write|schema) conflict/i.test(error.message) };
      } finally {
        statement?.close();
      }
    },
    close: () => database.close(),
  };
});
