// Package notify sends word of requests by e-mail and by webhook. The database says who is told what, and
// keeps the queue, so any number of copies can run and each can be stopped at any time.
package notify

import (
	"context"
	_ "embed"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgcharter/pgcharter/internal/connect"
)

var (
	//go:embed sql/queue.sql
	queueSQL string
	//go:embed sql/take.sql
	takeSQL string
	//go:embed sql/settle.sql
	settleSQL string
)

const (
	// Polling works behind a pooler, and spares the application's commits the lock that NOTIFY takes.
	pollEvery = 2 * time.Second
	// sendTimeout is well inside the two minutes for which a message is ours.
	sendTimeout = 20 * time.Second
)

// ErrUndelivered is a round in which some message did not arrive. The log says which.
var ErrUndelivered = errors.New("not every notification was delivered")

// Notifier sends one database's notifications.
type Notifier struct {
	DB     *pgxpool.Pool
	Config Config
	Log    *slog.Logger
}

// Check returns an error if the login may not send notifications.
func (n Notifier) Check(ctx context.Context) error {
	_, err := n.queueSome(ctx)
	return err
}

// Run sends until the context ends, and then finishes the messages that are under way. It outlasts a lost database.
func (n Notifier) Run(ctx context.Context) {
	var all sync.WaitGroup
	all.Go(func() { n.repeat(ctx, n.queue) })
	for _, c := range n.Config.channels {
		for range c.workers() {
			all.Go(func() { n.repeat(ctx, func(ctx context.Context) error { return n.drain(ctx, c) }) })
		}
	}
	all.Wait()
}

// Once sends what is due now.
func (n Notifier) Once(ctx context.Context) error {
	if err := n.queue(ctx); err != nil {
		return err
	}
	var all sync.WaitGroup
	var failure atomic.Pointer[error]
	for _, c := range n.Config.channels {
		for range c.workers() {
			all.Go(func() {
				if err := n.drain(ctx, c); errors.Is(err, ErrUndelivered) {
					failure.CompareAndSwap(nil, &err)
				} else if err != nil {
					failure.Store(&err)
				}
			})
		}
	}
	all.Wait()
	if err := failure.Load(); err != nil {
		return *err
	}
	return nil
}

// repeat logs the first failure of a spell only, since an outage would otherwise fill the log.
func (n Notifier) repeat(ctx context.Context, step func(context.Context) error) {
	for wasFailing := false; ctx.Err() == nil; {
		err := step(ctx)
		isFailing := err != nil && !errors.Is(err, ErrUndelivered) && ctx.Err() == nil
		if isFailing && !wasFailing {
			n.Log.Error("notifications wait for the database", "error", connect.Describe(err))
		}
		wasFailing = isFailing
		select {
		case <-ctx.Done():
		case <-time.After(pollEvery):
		}
	}
}

func (n Notifier) queue(ctx context.Context) error {
	for {
		if hasMore, err := n.queueSome(ctx); err != nil || !hasMore {
			return err
		}
	}
}

func (n Notifier) queueSome(ctx context.Context) (bool, error) {
	var names []string
	for _, c := range n.Config.channels {
		names = append(names, c.name())
	}
	return ask(ctx, n.DB, pgx.RowTo[bool], queueSQL, names)
}

// drain sends a channel's messages until none is due, or its receiver cannot take more for now.
func (n Notifier) drain(ctx context.Context, c channel) (failure error) {
	for ctx.Err() == nil {
		m, err := ask(ctx, n.DB, pgx.RowToStructByName[message], takeSQL, c.name())
		if errors.Is(err, pgx.ErrNoRows) {
			return failure
		} else if err != nil {
			return err
		}
		tried, err := n.deliver(context.WithoutCancel(ctx), c, m)
		switch {
		case err != nil:
			return err
		case tried.isUnavailable:
			return ErrUndelivered
		case tried.result != sent:
			failure = ErrUndelivered
		}
	}
	return ctx.Err()
}

func (n Notifier) deliver(ctx context.Context, c channel, m message) (attempt, error) {
	m.link = n.Config.link(m.RequestCode)
	sending, cancel := context.WithTimeout(ctx, sendTimeout)
	defer cancel()
	tried := c.send(sending, m)

	settling, cancel := context.WithTimeout(ctx, sendTimeout)
	defer cancel()
	next, err := ask(settling, n.DB, pgx.RowTo[*time.Time], settleSQL, m.NotificationID, tried.result, int32(min(tried.wait, time.Hour).Seconds()))

	log := n.Log.With("channel", c.name(), "request", m.RequestCode, "news", m.News, "attempt", m.Attempt)
	switch {
	case tried.result == sent:
		log.Info("notification sent")
	case next != nil:
		log.Warn("notification failed", "error", tried.err.Error(), "next_attempt", *next)
	case err == nil:
		log.Error("notification given up", "error", tried.err.Error())
	}
	return tried, err
}

// ask runs one statement at READ COMMITTED, whatever the server's default, so that copies wait in turn.
func ask[T any](ctx context.Context, db *pgxpool.Pool, scan pgx.RowToFunc[T], sql string, arguments ...any) (answer T, err error) {
	var found []T
	err = pgx.BeginTxFunc(ctx, db, pgx.TxOptions{IsoLevel: pgx.ReadCommitted}, func(tx pgx.Tx) (err error) {
		rows, _ := tx.Query(ctx, sql, arguments...)
		found, err = pgx.CollectRows(rows, scan)
		return err
	})
	if err != nil {
		return answer, err
	} else if len(found) == 0 {
		return answer, pgx.ErrNoRows
	}
	return found[0], nil
}
