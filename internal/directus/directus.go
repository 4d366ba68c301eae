// Package directus derives Directus's roles, policies and permissions from a charter and from what the
// database says each principal holds, and compares them with a running Directus.
//
// It reads both sides (database.go, present.go), works out what should be there (wanted*.go), and
// lists the differences (diff.go), which apply.go carries out.
package directus

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/directus/api"
)

// ErrRefused marks a request that was understood and not carried out.
var ErrRefused = errors.New("nothing was changed")

// Options name the charter, its database and the Directus in front of that database.
type Options struct {
	// Charter is nil to want nothing, so that Apply removes all that it and IssueToken made.
	Charter *charter.Charter
	Target  connect.Target
	Server  api.Server
	// Ahead leaves out the grants that expire within this time. Directus cannot end one by itself.
	Ahead time.Duration
}

// session is one command's connections to both sides.
type session struct {
	Options
	client  *api.Client
	conn    *pgx.Conn
	version string
}

func open(ctx context.Context, options Options) (*session, error) {
	client, err := api.NewClient(options.Server)
	if err != nil {
		return nil, err
	}
	version, err := client.Check(ctx)
	if err != nil {
		return nil, err
	}
	conn, err := options.Target.Conn(ctx)
	if err != nil {
		return nil, err
	}
	s := &session{Options: options, client: client, conn: conn, version: version}
	if err := requireAdmin(ctx, conn); err != nil {
		s.close(ctx)
		return nil, err
	}
	return s, nil
}

func (s *session) close(ctx context.Context) { _ = s.conn.Close(ctx) }

// Plan reports what Apply would do. It changes nothing.
func Plan(ctx context.Context, options Options) (Report, error) {
	s, err := open(ctx, options)
	if err != nil {
		return Report{}, err
	}
	defer s.close(ctx)
	d, err := s.compare(ctx)
	if err != nil {
		return Report{}, err
	}
	return d.report, nil
}

// compare reads both sides afresh.
func (s *session) compare(ctx context.Context) (*diff, error) {
	db, err := readDatabase(ctx, s.conn)
	if err != nil {
		return nil, err
	}
	have, err := readPresent(ctx, s.client, db.linkedUsers())
	if err != nil {
		return nil, err
	}
	want := &wanted{}
	if s.Charter != nil {
		if want, err = derive(s.Charter, db, have, time.Now().Add(s.Ahead)); err != nil {
			return nil, err
		}
	}

	d := newDiff(want, have, db)
	if s.Charter != nil {
		d.report.checkOutside(want, have, db)
		d.report.checkLogin(db)
	}
	d.report.Version = s.version
	return d, nil
}
