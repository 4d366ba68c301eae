// Package cockpit serves the pages on which people approve requests and look after their roles. It is a thin client:
// each page is one transaction as the signed-in person, and the database decides what they see and may do.
//
// routes.go lists the pages, the actions, the navigation and the sections of Access.
package cockpit

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgcharter/pgcharter/internal/connect"
)

const (
	poolSize  = 10
	pageLimit = 30 * time.Second
	// The last vote applies the request, which may have ten thousand rows.
	actionLimit = 2 * time.Minute
)

// Config is what a cockpit needs. Copies that have the same one can serve the same people side by side.
type Config struct {
	Database connect.Target // a gateway, or without a Provider also a bound login
	Admin    connect.Target // optional: an auditor's or administrator's login, for people who have that duty
	Listen   string         // HOST:PORT
	Log      *slog.Logger

	// People sign in through the Provider, and reach the cockpit at BaseURL. Secret signs their cookies.
	Provider Provider
	BaseURL  string
	Secret   string

	// With no Provider, Link signs in one person: As, or the login's own principal.
	As string
	// Cast lists the people whom that person may then become. It is for the demo.
	Cast []string
}

// Server is a cockpit that listens.
type Server struct {
	config   Config
	listener net.Listener
	pool     *pgxpool.Pool
	admin    *pgxpool.Pool // nil without Config.Admin
	verifier verifier
	base     *url.URL
	cookies  cookies
	link     *link // nil with a Provider
}

// Open checks the configuration, connects and listens. Serve must follow.
func Open(ctx context.Context, config Config) (_ *Server, err error) {
	s := &Server{config: config}
	if s.base, err = config.check(); err != nil {
		return nil, err
	}
	if s.listener, err = new(net.ListenConfig).Listen(ctx, "tcp", config.Listen); err != nil {
		return nil, fmt.Errorf("%w; choose another address with --listen", err)
	}
	defer func() {
		if err != nil {
			s.close()
		}
	}()
	if s.base == nil {
		host, _, _ := net.SplitHostPort(config.Listen) // to a provider, localhost is not 127.0.0.1
		_, port, _ := net.SplitHostPort(s.Addr())
		s.base = &url.URL{Scheme: "http", Host: net.JoinHostPort(host, port)}
	}
	if !config.Provider.isSet() {
		config.Secret = rand.Text() // so the one person's session ends with the program
	}
	s.cookies = newCookies(config.Secret, s.base)
	if s.pool, err = config.Database.Pool(ctx, poolSize); err != nil {
		return nil, err
	}
	if err = s.openAdmin(ctx); err != nil {
		return nil, err
	}
	if config.Provider.isSet() {
		return s, s.requireGateway(ctx)
	}
	s.link, err = s.newLink(ctx)
	return s, err
}

// URL is where people reach the cockpit.
func (s *Server) URL() string { return s.base.String() }

// Addr is the HOST:PORT that this copy listens on.
func (s *Server) Addr() string { return s.listener.Addr().String() }

// Serve answers until ctx ends, and then lets the pages and votes that are under way finish.
func (s *Server) Serve(ctx context.Context) error {
	defer s.close()
	server := &http.Server{
		Handler:           s.handler(),
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       30 * time.Second,
		WriteTimeout:      actionLimit + pageLimit,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    64 << 10,
		ErrorLog:          slog.NewLogLogger(s.config.Log.Handler(), slog.LevelWarn),
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(s.listener) }()
	s.config.Log.Info("listening", "address", s.Addr(), "url", s.URL())

	select {
	case err := <-failed:
		return errors.Join(err, server.Close())
	case <-ctx.Done():
	}
	s.config.Log.Info("stopping")
	patience, cancel := context.WithTimeout(context.WithoutCancel(ctx), server.WriteTimeout)
	defer cancel()
	return server.Shutdown(patience)
}

func (s *Server) close() {
	s.listener.Close()
	s.verifier.close()
	for _, pool := range []*pgxpool.Pool{s.pool, s.admin} {
		if pool != nil {
			pool.Close()
		}
	}
}

// health tells a load balancer whether this copy reaches the database.
func (s *Server) health(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), 2*time.Second)
	defer cancel()
	if err := s.pool.Ping(ctx); err != nil {
		note(r, slog.Any("error", err))
		http.Error(w, "the database cannot be reached", http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ok")
}
