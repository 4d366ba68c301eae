package main

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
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
)

// project is what generate wrote for data/charter.yaml.
type project struct {
	migrations string // the folder
	queries    string // the text of the queries file
	stamp      string // changes with anything that goes into a data set
}

func generateProject(ctx context.Context, c *cluster, scratch string) (*project, error) {
	dir := filepath.Join(scratch, "expenses")
	file, err := writeCharter(dir, render("charter.yaml", ""))
	if err != nil {
		return nil, err
	}
	if err := c.create(ctx, "schema", ""); err != nil {
		return nil, err
	}
	url := c.url("schema", ownerLogin)
	if err := c.exec(ctx, url, render("rows.sql", size{Rows: 10_000})); err != nil {
		return nil, err
	}
	if _, err := generate.Run(ctx, generate.Options{CharterFile: file, Target: connect.Target{URL: url}}); err != nil {
		return nil, fmt.Errorf("generate: %w", err)
	}

	queries, err := os.ReadFile(filepath.Join(dir, "db", "queries", appquery.FileName))
	if err != nil {
		return nil, err
	}
	p := &project{migrations: filepath.Join(dir, "db", "migrations"), queries: string(queries)}
	p.stamp, err = digestOf(files, os.DirFS(p.migrations))
	return p, err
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
