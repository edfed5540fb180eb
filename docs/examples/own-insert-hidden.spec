# At REPEATABLE READ on MariaDB 10.11.19, a_read returns the deleted 100 instead of the 101 that a has just inserted.

setup    { CREATE TABLE t (k BIGINT UNIQUE, sk BIGINT, val BIGINT) ENGINE=InnoDB; }
setup    { INSERT INTO t (k, sk, val) VALUES (10, 10, 100); }
teardown { DROP TABLE t; }

session a
step a_begin  { SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; START TRANSACTION WITH CONSISTENT SNAPSHOT; }
step a_insert { INSERT INTO t (k, sk, val) VALUES (10, 10, 101); }
step a_read   { SELECT val FROM t WHERE k = 10; }
step a_commit { COMMIT; }

session b
step b_begin  { SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; START TRANSACTION; }
step b_delete { DELETE FROM t WHERE k = 10; }
step b_commit { COMMIT; }

permutation a_begin b_begin b_delete b_commit a_insert a_read a_commit
