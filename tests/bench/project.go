package main

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pgcharter/pgcharter/internal/appquery"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/generate"
	"github.com/pgcharter/pgcharter/internal/kitversion"
)

// A project is a folder of migrations, and the queries that generate wrote with them.
type project struct {
	migrations string // the folder
	queries    string // the text of the queries file
	stamp      string // changes with anything that goes into a governed database
}

// generateProject runs generate on a database that has only the schema.
func (b *bench) generateProject(ctx context.Context, name, charter string, schema ...string) (*project, error) {
	if p := b.projects[name]; p != nil {
		return p, nil
	}
	dir := filepath.Join(b.scratch, name)
	file, err := writeCharter(dir, charter)
	if err != nil {
		return nil, err
	}
	if err := b.cluster.create(ctx, "schema", ""); err != nil {
		return nil, err
	}
	url := b.cluster.url("schema", ownerLogin)
	if err := b.cluster.exec(ctx, url, schema...); err != nil {
		return nil, err
	}
	if _, err := generate.Run(ctx, generate.Options{CharterFile: file, Target: connect.Target{URL: url}}); err != nil {
		return nil, fmt.Errorf("generate: %w", err)
	}

	queries, err := os.ReadFile(filepath.Join(dir, "db", "queries", appquery.FileName))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	p := &project{migrations: filepath.Join(dir, "db", "migrations"), queries: string(queries)}
	p.stamp, err = digestOf(files, os.DirFS(p.migrations))
	b.projects[name] = p
	return p, err
}

// firstRelease is the expenses example as version 1 generated it, which the tests of upgrades keep.
func (b *bench) firstRelease() (*project, error) {
	rules, err := repositoryFile("tests/invariants/testdata/released/kit_v1/db/migrations/00003_charter_r1.sql")
	if err != nil {
		return nil, err
	}
	p := &project{migrations: filepath.Join(b.scratch, "first")}
	err = errors.Join(os.MkdirAll(p.migrations, 0o750),
		os.WriteFile(filepath.Join(p.migrations, "00001_pgcharter_kit_v1.sql"), []byte(kitversion.Migration(1)), 0o600),
		os.WriteFile(filepath.Join(p.migrations, "00002_charter_r1.sql"), []byte(rules), 0o600))
	if err != nil {
		return nil, err
	}
	p.stamp, err = digestOf(files, os.DirFS(p.migrations))
	return p, err
}

const repository = "../.."

func repositoryFile(path string) (string, error) {
	text, err := os.ReadFile(filepath.Join(repository, path))
	if err != nil {
		return "", fmt.Errorf("%w; run the benchmark in tests/bench, as go run -C tests/bench does", err)
	}
	return string(text), nil
}

func writeCharter(dir, text string) (string, error) {
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return "", err
	}
	file := filepath.Join(dir, "charter.yaml")
	return file, os.WriteFile(file, []byte(text), 0o600)
}

func digestOf(folders ...fs.FS) (string, error) {
	digest := sha256.New()
	for _, folder := range folders {
		err := fs.WalkDir(folder, ".", func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			content, err := fs.ReadFile(folder, path)
			digest.Write(content)
			return err
		})
		if err != nil {
			return "", err
		}
	}
	return hex.EncodeToString(digest.Sum(nil)), nil
}

func stampOf(texts ...string) string {
	return fmt.Sprintf("%x", sha256.Sum256([]byte(strings.Join(texts, "\n"))))
}

var namedParameter = regexp.MustCompile(`sqlc\.n?arg\('(\w+)'\)`)

// query returns a generated query as sqlc would send it, its parameters numbered in the order given.
func (p *project) query(name string, parameters ...string) (sql string, err error) {
	_, rest, found := strings.Cut(p.queries, "-- name: "+name+" ")
	if !found {
		return "", fmt.Errorf("generate wrote no query %s", name)
	}
	_, rest, _ = strings.Cut(rest, "\n")
	rest, _, _ = strings.Cut(rest, "-- name: ")
	sql = namedParameter.ReplaceAllStringFunc(rest, func(call string) string {
		position := slices.Index(parameters, namedParameter.FindStringSubmatch(call)[1])
		if position < 0 {
			err = fmt.Errorf("the benchmark has no value for %s in %s", call, name)
		}
		return "$" + strconv.Itoa(position+1)
	})
	return sql, err
}
