package main

import (
	"context"
	"os"

	"gorm.io/driver/postgres"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"recipes/steps"
)

func main() {
	ctx := context.Background()
	db, err := gorm.Open(postgres.Open(os.Args[1]), &gorm.Config{Logger: logger.Discard})
	if err != nil {
		panic(err)
	}
	pool, _ := db.DB()
	pool.SetMaxOpenConns(1)

	steps.Run(func(user string) (titles []string, err error) {
		read := func(tx *gorm.DB) error { return tx.Model(&Expense{}).Order("id").Pluck("title", &titles).Error }
		if user == "" {
			err = read(db)
		} else {
			err = as(ctx, db, user, read)
		}
		return titles, err
	}, func(user string, id int64, status, reason string) (string, error) {
		return setStatus(ctx, db, user, id, status, reason)
	})
}
