package migrate

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/pressly/goose/v3/lock"
)

// locker is goose's advisory lock, which keeps two runs apart, with a word to the user who has to wait.
type locker struct {
	lock.SessionLocker
	progress func(string)
}

func newLocker(progress func(string)) (locker, error) {
	const everySecond, attempts = 1, 600
	inner, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(everySecond, attempts), lock.WithUnlockTimeout(everySecond, 1))
	return locker{inner, progress}, err
}

func (l locker) SessionLock(ctx context.Context, conn *sql.Conn) error {
	notice := time.AfterFunc(500*time.Millisecond, func() { l.progress("Waiting for another migration run on this database") })
	defer notice.Stop()
	return l.SessionLocker.SessionLock(ctx, conn)
}

func (l locker) SessionUnlock(ctx context.Context, conn *sql.Conn) error {
	if err := l.SessionLocker.SessionUnlock(ctx, conn); !errors.Is(err, sql.ErrConnDone) {
		return err
	}
	return nil // the lock ended with its connection
}
