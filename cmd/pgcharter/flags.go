package main

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/terminal"
)

func addFileFlag(root *cobra.Command) {
	root.PersistentFlags().StringP("file", "f", "charter.yaml", "the charter `FILE`")
	cobra.CheckErr(root.MarkPersistentFlagFilename("file", "yaml", "yml"))
}

// charterPath is the value of --file.
func charterPath(cmd *cobra.Command) string { return cmd.Flag("file").Value.String() }

func loadCharter(cmd *cobra.Command) (*charter.Charter, error) { return charter.Load(charterPath(cmd)) }

// explainMissingCharter serves every command, also those that load the charter deep inside.
func explainMissingCharter(root *cobra.Command, err error) error {
	if failed, ok := errors.AsType[*fs.PathError](err); ok && failed.Path == charterPath(root) && errors.Is(failed, fs.ErrNotExist) {
		return fmt.Errorf("there is no charter %s; run pgcharter init to start one, or name yours with -f", failed.Path)
	}
	return err
}

// addDBFlag gives a command and its subcommands --db. The default is looked up on connecting, so that
// the help never shows a password.
func addDBFlag(cmd *cobra.Command) {
	cmd.PersistentFlags().Var(new(urlValue), "db", "the database `URL` (default: DATABASE_URL, then the PG* variables)")
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("db", cobra.NoFileCompletions))
}

// target is the database of --db, with the server's notices going to standard error. Its URL is
// empty when the flag was not given.
func target(cmd *cobra.Command) connect.Target {
	return connect.Target{URL: cmd.Flag("db").Value.String(), Notices: cmd.ErrOrStderr(), Kit: kitNeed(cmd)}
}

type urlValue string

func (u *urlValue) String() string { return string(*u) }
func (*urlValue) Type() string     { return "string" }

// Set refuses --db "$UNSET", which would otherwise reach whichever database the environment names.
func (u *urlValue) Set(value string) error {
	if strings.TrimSpace(value) == "" {
		return errors.New("the URL is empty")
	}
	*u = urlValue(value)
	return nil
}

// format is the value of --format.
type format struct {
	name    string
	allowed []string
}

// addFormatFlag gives a command --format, which takes text, json and any further names.
func addFormatFlag(cmd *cobra.Command, further ...string) *format {
	return addFormats(cmd, append([]string{"text", "json"}, further...)...)
}

// addFormats is addFormatFlag for a command that prints no plain text. The first name is the default.
func addFormats(cmd *cobra.Command, names ...string) *format {
	value := &format{name: names[0], allowed: names}
	cmd.Flags().Var(value, "format", "the output `FORMAT`: "+strings.Join(value.allowed, ", "))
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("format", cobra.FixedCompletions(value.allowed, cobra.ShellCompDirectiveNoFileComp)))
	return value
}

func (f *format) isJSON() bool   { return f.name == "json" }
func (f *format) String() string { return f.name }
func (*format) Type() string     { return "string" }

func (f *format) Set(name string) error {
	if name = strings.ToLower(name); !slices.Contains(f.allowed, name) {
		return errors.New("choose one of " + strings.Join(f.allowed, ", "))
	}
	f.name = name
	return nil
}

// progress announces slow steps on standard error.
func progress(cmd *cobra.Command) func(step string) { return terminal.Progress(cmd.ErrOrStderr()) }
