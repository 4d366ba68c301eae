package main

import (
	"context"
	"database/sql"
	"os"
	"strings"

	_ "github.com/jackc/pgx/v5/stdlib"

	"recipes/steps"
)

const query = `SELECT coalesce(string_agg(title, ',' ORDER BY id), '') FROM expense`

func main() {
	ctx := context.Background()
	db, err := sql.Open("pgx", os.Args[1])
	if err != nil {
		panic(err)
	}
	db.SetMaxOpenConns(1)

	steps.Run(func(user string) (_ []string, err error) {
		var titles string
		if user == "" {
			err = db.QueryRow(query).Scan(&titles)
		} else {
			err = as(ctx, db, user, func(tx *sql.Tx) error { return tx.QueryRow(query).Scan(&titles) })
		}
		return strings.Split(titles, ","), err
	}, func(user string, id int64, status, reason string) (string, error) {
		return setStatus(ctx, db, user, id, status, reason)
	})
}
