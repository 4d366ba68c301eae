package main

import (
	"testing"

	"github.com/pgcharter/pgcharter/tests/project"
)

func TestSweep(t *testing.T) {
	t.Parallel()
	db := project.Governed(t, `SELECT`, "actions: {noted: {handler: charter.acknowledge}}").DB
	ann, admin := project.Human(t, db, "ann"), db.Owner(t)
	admin.Run(t, `SELECT charter.set_request_lifetime('noted', '1 microsecond')`)
	ann.Run(t, `BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT charter.propose('noted', '{}'); COMMIT`)

	invoke(t, "sweep", "--db", ann.URL).want(t, 1, "speaks for the scanner")
	invoke(t, "audit", "verify", "--db", db.OwnerURL()).want(t, 0, "1 waiting")
	invoke(t, "sweep", "--db", db.OwnerURL(), "--format", "json").want(t, 0, `"requests_expired": 1`, `"entries_chained": 2`)
	invoke(t, "audit", "verify", "--db", db.OwnerURL()).want(t, 0, "0 waiting")
	invoke(t, "sweep", "--db", db.OwnerURL()).want(t, 0, "New owner gaps")
}
