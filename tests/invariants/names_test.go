package invariants

import (
	"fmt"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

var awkwardNames = []string{
	`O'Brien "Jr" \ %s %I`,
	`a $$ b $body1$ ; DROP TABLE x; --`,
	"x\n-- +goose StatementEnd\n-- +goose Down\n",
	`{{.}} ${HOME} /* */ :name $1 @x`,
	"Größe 订单\u202e",
	"select",
	"rights",
	strings.Repeat("é", 31),
}

func TestMG6_NamesAndValuesStayData(t *testing.T) {
	t.Parallel()
	for i, name := range awkwardNames {
		t.Run(strconv.Itoa(i), func(t *testing.T) {
			t.Parallel()
			sql := func(suffix string) string { return pgx.Identifier{name + suffix}.Sanitize() }
			parent, child := sql("")+"."+sql("1"), sql("")+"."+sql("2")
			yaml := strconv.Quote
			value := strings.TrimSpace(name)

			db := harness.NewDB(t)
			p := project.New(t, db, fmt.Sprintf(`
				CREATE SCHEMA %[1]s;
				CREATE TYPE %[1]s.%[6]s AS ENUM ('other');
				CREATE TABLE %[2]s (%[1]s serial PRIMARY KEY, %[4]s text, %[5]s text, %[6]s text, pair %[1]s.%[6]s) PARTITION BY HASH (%[1]s);
				CREATE TABLE %[1]s.%[4]s PARTITION OF %[2]s FOR VALUES WITH (MODULUS 1, REMAINDER 0);
				CREATE TABLE %[3]s (%[1]s int PRIMARY KEY REFERENCES %[2]s)`, sql(""), parent, child, sql("o"), sql("d"), sql("s")),
				fmt.Sprintf(`
roles:
  clerk: {law: %[7]s, permissions: [{verb: [view, edit], resource: %[1]s, reach: own}]}
tables:
  %[1]s:
    owner: %[4]s
    scopes: {department: %[5]s, specialty: pair, domain: {value: %[7]s}}
    lifecycle: {column: %[6]s, draft: [%[7]s], frozen: [%[8]s], transitions: [{from: %[7]s, to: %[8]s}]}
  %[2]s: {parent: {table: %[1]s, via: %[3]s}}
`, yaml(parent), yaml(child), yaml(sql("")), yaml(sql("o")), yaml(sql("d")), yaml(sql("s")), yaml(value), yaml(value+"!")))
			before := db.Schema(t)
			p.Generate(t)
			goose := func(command string) {
				if out, err := exec.CommandContext(t.Context(), harness.Goose(t), "-dir", p.MigrateOptions().Dir, "postgres", db.OwnerURL(), command).CombinedOutput(); err != nil {
					t.Fatalf("goose %s: %v\n%s", command, err, out)
				}
			}
			goose("up")
			goose("reset")
			wantSameState(t, "after goose reset", before, db.Schema(t))
			goose("up")

			clerk := project.Human(t, db, value, "clerk department "+value)
			insert := `INSERT INTO ` + parent + ` VALUES (DEFAULT, $1, $2, $3)`
			clerk.Run(t, insert, value, value, value)
			clerk.Refused(t, denied, insert, value, "other", value)
			clerk.Run(t, `INSERT INTO `+child+` VALUES (1)`)
			clerk.Want(t, "true", `SELECT can_edit FROM charter.row_capabilities($1, jsonb_build_object($2::text, 1))`, child, name)
			clerk.Run(t, `UPDATE `+parent+` SET `+sql("s")+` = $1`, value+"!")
			clerk.Refused(t, string(pgcharter.ErrFrozen), `UPDATE `+child+` SET `+sql("")+` = 1`)
			clerk.Want(t, value, `SELECT created_by_law FROM charter.roles WHERE role_code = 'clerk'`)
		})
	}
}
