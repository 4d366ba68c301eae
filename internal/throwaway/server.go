// Package throwaway runs a private Postgres that lasts as long as the program needs it.
//
// The server listens on loopback only, behind a random password, and keeps everything in one
// temporary folder. It has no Unix socket, so the length of that folder's path does not matter.
package throwaway

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"sync"
)

const (
	superuser = "postgres"
	loopback  = "127.0.0.1"
)

// Options adjust a server. The zero value gives a fast one on whatever binaries are at hand.
type Options struct {
	// BinDir holds initdb, pg_ctl and postgres. Empty means FindInstalled, and then a download.
	BinDir string
	// Durable keeps fsync and its kin on, for measurements that must include the disk.
	Durable bool
	// Settings go into postgresql.conf, after the defaults.
	Settings map[string]string
	// Progress, if set, is told when a slow step begins.
	Progress func(step string)
}

// Server is a running throwaway Postgres. Its methods must not be called at the same time as
// Crash, Restart or Standby.
type Server struct {
	binaries Binaries
	account  account
	options  Options
	dir      string
	port     int
	password string
	dismiss  func() // ends the watchdog
	stopOnce sync.Once
	stopErr  error
}

// Start makes a cluster and starts it. The context bounds only the start: the caller must Stop the
// server. Should the program die first, a watchdog cleans up (except on Windows).
func Start(ctx context.Context, options Options) (*Server, error) {
	binaries, err := locate(ctx, options)
	if err != nil {
		return nil, err
	}
	server := &Server{binaries: binaries, options: options, password: rand.Text()}
	options.report(fmt.Sprintf("Starting a throwaway Postgres %d", binaries.Major))
	if err := server.launch(ctx, server.initCluster); err != nil {
		return nil, err
	}
	return server, nil
}

func (o Options) report(step string) {
	if o.Progress != nil {
		o.Progress(step)
	}
}

// launch makes the folder, has fill put a cluster in it, and starts that. It leaves nothing behind
// when it fails.
func (s *Server) launch(ctx context.Context, fill func(context.Context) error) (err error) {
	defer func() {
		if err == nil {
			return
		}
		if ctx.Err() != nil {
			err = ctx.Err()
		}
		err = errors.Join(fmt.Errorf("cannot start a throwaway Postgres: %w", err), s.Stop())
	}()
	if s.account, err = findAccount(); err != nil {
		return err
	}
	if s.dir, err = s.account.tempDir(); err != nil {
		return err
	}
	if s.dismiss, err = s.watch(ctx); err != nil {
		return err
	}
	if err = fill(ctx); err != nil {
		return err
	}
	return s.startOnFreePort(ctx)
}

// URL connects to the database postgres as the superuser.
func (s *Server) URL() string {
	address := url.URL{
		Scheme:   "postgres",
		User:     url.UserPassword(superuser, s.password),
		Host:     s.Addr(),
		Path:     "/postgres",
		RawQuery: "sslmode=disable",
	}
	return address.String()
}

// Addr is the host and port of the server. It stays the same across Restart.
func (s *Server) Addr() string { return net.JoinHostPort(loopback, strconv.Itoa(s.port)) }

// Binaries is the installation that the server runs on.
func (s *Server) Binaries() Binaries { return s.binaries }

// DataDir is the cluster's data folder.
func (s *Server) DataDir() string { return filepath.Join(s.dir, "data") }

// LogFile is where the server writes its log.
func (s *Server) LogFile() string { return filepath.Join(s.dir, "postgres.log") }

// Crash ends the server with no checkpoint, so that Restart has to recover from the write-ahead log.
func (s *Server) Crash(ctx context.Context) error { return s.halt(ctx, "immediate") }

// Restart starts the server again on the same port, after a clean shutdown if it still runs.
func (s *Server) Restart(ctx context.Context) error {
	if err := s.halt(ctx, "fast"); err != nil {
		return err
	}
	return s.start(ctx)
}

// Stop ends the server and deletes its folder. Calling it again does nothing.
func (s *Server) Stop() error {
	s.stopOnce.Do(func() {
		if s.dir == "" {
			return
		}
		s.stopErr = errors.Join(s.halt(context.Background(), "immediate"), os.RemoveAll(s.dir))
		if s.dismiss != nil {
			s.dismiss()
		}
	})
	return s.stopErr
}
