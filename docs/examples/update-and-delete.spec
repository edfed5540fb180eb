# On DuckDB 1.5.6 both commit, so b deletes a value that it never saw.
setup
{
  CREATE TABLE t (k BIGINT PRIMARY KEY, val BIGINT);
  INSERT INTO t VALUES (10, 100);
}

session a
step a_begin  { BEGIN; }
step a_update { UPDATE t SET val = 101 WHERE k = 10; }
step a_commit { COMMIT; }

session b
step b_begin  { BEGIN; }
step b_delete { DELETE FROM t WHERE k = 10 RETURNING val; }
step b_commit { COMMIT; }

permutation a_begin b_begin a_update b_delete a_commit b_commit
