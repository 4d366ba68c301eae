// Package sql holds the current source of the kit, which starts at kit.sql.
package sql

import "embed"

// FS holds every SQL file of the kit.
//
//go:embed *.sql */*.sql
var FS embed.FS
