package throwaway

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
)

// Standby starts a read-only server that streams from s and has the same logins. The caller must
// Stop it.
//
// Not every installation has pg_basebackup, so s is shut down for the copy: open connections end.
func (s *Server) Standby(ctx context.Context) (*Server, error) {
	options := s.options
	options.Settings = map[string]string{}
	maps.Copy(options.Settings, s.options.Settings)
	options.Settings["primary_conninfo"] = fmt.Sprintf("host=%s port=%d user=%s password=%s", loopback, s.port, superuser, s.password)

	standby := &Server{binaries: s.binaries, options: options, password: s.password}
	err := standby.launch(ctx, func(ctx context.Context) error {
		if err := s.halt(ctx, "fast"); err != nil {
			return err
		}
		return errors.Join(standby.copyCluster(s.DataDir()), s.start(ctx))
	})
	if err != nil {
		return nil, err
	}
	return standby, nil
}

func (s *Server) copyCluster(from string) error {
	if err := os.Mkdir(s.DataDir(), 0o700); err != nil {
		return err
	}
	if err := os.CopyFS(s.DataDir(), os.DirFS(from)); err != nil {
		return err
	}
	if err := s.writeFile(filepath.Join(s.DataDir(), "standby.signal"), ""); err != nil {
		return err
	}
	return filepath.WalkDir(s.DataDir(), func(path string, _ fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		return s.account.own(path)
	})
}
