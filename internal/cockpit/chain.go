package cockpit

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgcharter/pgcharter/internal/audit"
)

const (
	verdictLasts = time.Hour
	// A short log is verified before its page is shown, and a long one behind it.
	verdictPatience = time.Second
)

// verifier does what pgcharter audit verify does, once at a time, and keeps the verdict.
type verifier struct {
	mutex   sync.Mutex
	last    verdict
	head    *audit.Head   // the last that was intact, so that a log cut short since then is noticed
	running chan struct{} // closed when the verification that is under way ends
	stop    context.CancelFunc
}

// verdict is the outcome of the last verification.
type verdict struct {
	audit.Report
	At        pgtype.Timestamptz // when it began; not valid before the first
	HasFailed bool               // the log could not be read
	IsRunning bool
}

// verdict starts a verification if the last is older than maxAge, and waits a little for one that is under way.
func (c *verifier) verdict(ctx context.Context, s *Server, maxAge time.Duration, pruned int64) verdict {
	c.mutex.Lock()
	if c.running == nil && (time.Since(c.last.At.Time) > maxAge || c.last.HasFailed) {
		if c.head != nil && c.head.Position < pruned {
			c.head = nil
		}
		var background context.Context
		background, c.stop = context.WithCancel(context.WithoutCancel(ctx))
		c.running = make(chan struct{})
		go c.verify(background, s, c.head)
	}
	running := c.running
	c.mutex.Unlock()

	if running != nil {
		select {
		case <-running:
		case <-ctx.Done():
		case <-time.After(verdictPatience):
		}
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	shown := c.last
	shown.IsRunning = c.running != nil
	return shown
}

func (c *verifier) verify(ctx context.Context, s *Server, earlier *audit.Head) {
	outcome := verdict{At: pgtype.Timestamptz{Time: time.Now(), Valid: true}}
	err := s.recordPool().AcquireFunc(ctx, func(conn *pgxpool.Conn) (err error) {
		outcome.Report, err = audit.Verify(ctx, conn.Conn(), earlier)
		return err
	})
	if outcome.HasFailed = err != nil; outcome.HasFailed && ctx.Err() == nil {
		s.config.Log.Error("verifying the log", slog.Any("error", err))
	}

	c.mutex.Lock()
	defer c.mutex.Unlock()
	if outcome.Intact {
		c.head = outcome.Head
	}
	c.stop()
	close(c.running)
	c.last, c.running = outcome, nil
}

func (c *verifier) close() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.running != nil {
		c.stop()
	}
}
