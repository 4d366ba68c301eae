package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/pgcharter/pgcharter/internal/atomicfile"
	"github.com/pgcharter/pgcharter/internal/report"
	"github.com/pgcharter/pgcharter/internal/terminal"
)

func reportCommand() *cobra.Command {
	var out, section string
	cmd := &cobra.Command{
		Use:   "report",
		Short: "Write the access matrix as a page for an auditor",
		Long: `Writes one HTML page that loads nothing: role by table by verb, gates and quorums,
lifecycles and observers' columns. With --db, as an administrator or auditor, it adds holders,
logins, owners and what expires. It only reads, and DATABASE_URL is not used.

Without --out it writes to standard output, except that on a terminal the page goes
to report.html.`,
		Example: `  pgcharter report --out report.html
  pgcharter report --db postgres://dba@localhost/app --out report.html
  pgcharter report --out access.csv
  pgcharter report --db postgres://dba@localhost/app --format csv --section holders`,
	}
	addDBFlag(cmd)
	cmd.Flag("db").Usage = "add what the database at this `URL` knows"
	format := addFormats(cmd, "html", "csv", "json")
	cmd.Flags().StringVarP(&out, "out", "o", "", "write to this `FILE`, whose ending can stand for --format")
	cmd.Flags().StringVar(&section, "section", "access", "the `SECTION` to export as CSV")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if !cmd.Flag("format").Changed {
			_ = format.Set(strings.TrimPrefix(filepath.Ext(out), ".")) // any other ending leaves html
		}
		switch {
		case cmd.Flag("section").Changed && format.name != "csv":
			return errors.New("--section is for --format csv; the other formats have every section")
		case isSameFile(out, charterPath(cmd)):
			return fmt.Errorf("--out %s would overwrite the charter", out)
		case out == "" && format.name == "html" && isTerminal(cmd.OutOrStdout()):
			out = "report.html"
		}

		content, err := renderReport(cmd, format.name, section)
		if err != nil {
			return err
		}
		if out == "" || out == "-" {
			_, err = cmd.OutOrStdout().Write(content)
			return err
		}
		if err := atomicfile.WriteAll(atomicfile.File{Path: out, Content: content}); err != nil {
			return err
		}
		cmd.Println("Wrote", terminal.Line(out))
		return nil
	}
	return cmd
}

func renderReport(cmd *cobra.Command, format, section string) ([]byte, error) {
	c, err := loadCharter(cmd)
	if err != nil {
		return nil, err
	}
	var database *report.Database
	if target(cmd).URL != "" {
		if database, err = report.ReadDatabase(cmd.Context(), target(cmd)); err != nil {
			return nil, err
		}
	}
	r, err := report.New(c, database)
	if err != nil {
		return nil, err
	}

	var content bytes.Buffer
	switch format {
	case "csv":
		err = r.WriteCSV(&content, section)
	case "json":
		err = r.WriteJSON(&content)
	default:
		err = r.WriteHTML(&content)
	}
	return content.Bytes(), err
}

func isSameFile(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return errFirst == nil && errSecond == nil && os.SameFile(first, second)
}

func isTerminal(w io.Writer) bool {
	file, isFile := w.(*os.File)
	return isFile && term.IsTerminal(int(file.Fd()))
}
