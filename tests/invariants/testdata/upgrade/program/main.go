// Command program is an application that brings its database's kit up to date as it starts.
package main

import (
	"context"
	"database/sql"
	"log"
	"os"

	_ "github.com/jackc/pgx/v5/stdlib"

	"github.com/pgcharter/pgcharter"
)

func main() {
	db, err := sql.Open("pgx", os.Args[1])
	if err == nil {
		err = pgcharter.Migrate(context.Background(), db)
	}
	if err != nil {
		log.Fatal(err)
	}
}
