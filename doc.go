// Package pgcharter is the application's side of a database governed by pgcharter.
//
// The database makes every access decision. This package says who is acting ([As]), applies
// migrations ([Migrate]) and names the refusals ([Code]). Package gen has a typed call for each
// function and view of the kit.
package pgcharter

//go:generate go run ./internal/kitbuild/cmd
//go:generate go run ./tools sqlc generate
