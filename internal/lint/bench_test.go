package lint_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/lint"
)

// module is twenty lines of a dense schema, with two findings. "#" is its number.
const module = `CREATE TABLE t# (
    id bigint PRIMARY KEY, org uuid NOT NULL,
    author text NOT NULL DEFAULT current_user, body text
);
CREATE INDEX ON t# (org);
ALTER TABLE t# ENABLE ROW LEVEL SECURITY;
GRANT SELECT, INSERT, UPDATE ON t# TO app;
CREATE POLICY read ON t# FOR SELECT TO app USING (org IN (SELECT m.org FROM member m WHERE m.login = current_user));
CREATE POLICY edit ON t# FOR UPDATE TO app USING (org = (SELECT nullif(current_setting('app.org', true), '')::uuid));
CREATE VIEW v# AS SELECT id, body FROM t# WHERE body <> '';
GRANT SELECT ON v# TO app;
CREATE FUNCTION f#(wanted text) RETURNS bigint LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE total bigint;
BEGIN
    SELECT count(*) INTO total FROM public.t# WHERE author = wanted;
    IF total = 0 THEN EXECUTE format('ANALYZE %I', wanted); END IF;
    RETURN total;
END $$;
CREATE TABLE scratch# (id int);
DROP TABLE scratch#;
`

func BenchmarkLint(b *testing.B) {
	for _, lines := range []int{20_000, 200_000} {
		modules := lines / strings.Count(module, "\n")
		var sql strings.Builder
		for i := range modules {
			sql.WriteString(strings.ReplaceAll(module, "#", strconv.Itoa(i)))
		}
		b.Run(fmt.Sprintf("%d lines", lines), func(b *testing.B) {
			for b.Loop() {
				if result := lintText(b, sql.String(), lint.Options{}); len(result.Findings) != 2*modules {
					b.Fatalf("%d findings in %d modules", len(result.Findings), modules)
				}
			}
		})
	}
}
