package agent

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// config is the file from which MCP clients learn how to start a server.
type config struct {
	Servers map[string]server `json:"mcpServers"`
}

type server struct {
	Command string            `json:"command"`
	Args    []string          `json:"args"`
	Env     map[string]string `json:"env"`
}

// configFor has the password in a variable, since other users can see a process's arguments.
func (o Options) configFor(database string) ([]byte, error) {
	encoded, err := json.MarshalIndent(config{map[string]server{
		o.Name: {Command: o.Program, Args: []string{"mcp"}, Env: map[string]string{"DATABASE_URL": database}},
	}}, "", "  ")
	return append(encoded, '\n'), err
}

// checkFile lets only a new password replace a file, and only one that holds nothing but this agent's entry.
func (o Options) checkFile() error {
	text, err := os.ReadFile(o.File)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	var whole map[string]json.RawMessage
	var old config
	isOwn := json.Unmarshal(text, &whole) == nil && len(whole) == 1 &&
		json.Unmarshal(text, &old) == nil && len(old.Servers) == 1 && old.Servers[o.Name].Command != ""
	switch {
	case !isOwn:
		return fmt.Errorf("%s exists, and holds something other than this agent's entry; name another file with --out", o.File)
	case !o.NewPassword:
		return fmt.Errorf("%s exists, and may hold the password for another database; name another file with --out, or replace it with --new-password", o.File)
	}
	return nil
}
