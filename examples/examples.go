// Package examples holds small projects as a user would have them before the first generate.
package examples

import "embed"

// Expenses is the project that the demo runs, in a folder of that name.
//
//go:embed expenses/charter.yaml expenses/db/migrations/00001_schema.sql
var Expenses embed.FS
