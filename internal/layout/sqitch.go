package layout

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pgcharter/pgcharter/internal/atomicfile"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/textfile"
)

// plan is a Sqitch project.
type plan struct {
	path      string
	settings  map[string]string // from sqitch.conf
	configDir string
	top       string
	changes   []string
	scripts   []string
}

// readPlan returns nil where dir is neither a Sqitch project nor its deploy folder.
func readPlan(dir string) (*plan, error) {
	p := findPlan(dir)
	if absolute, _ := filepath.Abs(dir); p == nil && filepath.Base(absolute) == "deploy" {
		p = findPlan(filepath.Join(dir, ".."))
	}
	if p == nil {
		return nil, nil //nolint:nilnil // Most folders have none.
	}
	text, err := textfile.Read(p.path)
	if err != nil {
		return nil, err
	}
	lines := strings.Split(text, "\n")
	names := make([]string, len(lines))
	for i, line := range lines {
		line = strings.TrimLeft(line, " \t+")
		if name, _, _ := strings.Cut(strings.ReplaceAll(line, "\t", " "), " "); name != "" && !strings.ContainsAny(name[:1], "%#") {
			names[i] = name
		}
	}
	p.scripts = []string{}
	for i, name := range names {
		if name == "" || name[0] == '@' {
			continue
		}
		script := p.script("deploy", p.reworkedName(name, names[i+1:]))
		if _, err := os.Stat(script); errors.Is(err, fs.ErrNotExist) {
			return nil, diag.Problems{{
				Pos: diag.Pos{File: p.path, Line: i + 1}, Cause: "the plan deploys " + script + ", which does not exist",
				Fix: "restore the script, or take the change out of the plan",
			}}
		}
		p.changes, p.scripts = append(p.changes, name), append(p.scripts, script)
	}
	return p, nil
}

// findPlan also looks at the settings one folder up, whose top_dir may be this one.
func findPlan(dir string) *plan {
	for _, configDir := range []string{dir, filepath.Join(dir, "..")} {
		p := &plan{configDir: configDir, settings: readSettings(filepath.Join(configDir, "sqitch.conf"))}
		p.top = p.setting("top_dir", configDir)
		p.path = p.setting("plan_file", filepath.Join(p.top, "sqitch.plan"))
		if _, err := os.Stat(p.path); err == nil && p.settings != nil && (configDir == dir || sameFolder(p.top, dir)) {
			return p
		}
	}
	p := &plan{configDir: dir, top: dir, path: filepath.Join(dir, "sqitch.plan")}
	if _, err := os.Stat(p.path); err != nil {
		return nil
	}
	return p
}

func sameFolder(a, b string) bool {
	first, _ := os.Stat(a)
	second, _ := os.Stat(b)
	return os.SameFile(first, second)
}

// readSettings reads the sections core and engine "pg", of which the second wins. It returns nil for no file.
func readSettings(path string) map[string]string {
	text, err := textfile.Read(path)
	if err != nil {
		return nil
	}
	settings, section := map[string]string{}, ""
	for line := range strings.Lines(text) {
		if comment := strings.IndexAny(line, "#;"); comment >= 0 {
			line = line[:comment]
		}
		key, value, _ := strings.Cut(line, "=")
		switch key = strings.ToLower(strings.TrimSpace(key)); {
		case strings.HasPrefix(key, "["):
			section = key
		case section == `[engine "pg"]` || section == "[core]" && settings[key] == "":
			settings[key] = strings.Trim(value, " \t\n\"")
		}
	}
	return settings
}

func (p *plan) setting(key, otherwise string) string {
	switch path := p.settings[key]; {
	case path == "":
		return otherwise
	case filepath.IsAbs(path):
		return path
	default:
		return filepath.Join(p.configDir, path)
	}
}

func (p *plan) script(kind, name string) string {
	folder := p.setting(kind+"_dir", filepath.Join(p.top, kind))
	if strings.Contains(name, "@") {
		folder = p.setting("reworked_"+kind+"_dir", folder)
		if reworked := p.setting("reworked_dir", ""); reworked != "" && p.settings["reworked_"+kind+"_dir"] == "" {
			folder = filepath.Join(reworked, kind)
		}
	}
	return filepath.Join(folder, name+"."+cmp.Or(p.settings["extension"], "sql"))
}

// reworkedName gives a change that comes again later the name of its script: that with one of the tags in between.
func (p *plan) reworkedName(name string, later []string) string {
	tagged := name
	for _, tag := range later[:max(slices.Index(later, name), 0)] {
		if strings.HasPrefix(tag, "@") {
			tagged = name + tag
			if _, err := os.Stat(p.script("deploy", tagged)); err == nil {
				break
			}
		}
	}
	return tagged
}

// next puts the plan last, so that it never lists a change whose scripts are missing.
func (p *plan) next(m Migration, now time.Time) ([]atomicfile.File, error) {
	name := m.Name
	for n := 2; slices.Contains(p.changes, name); n++ {
		name = fmt.Sprintf("%s_%d", m.Name, n)
	}
	stored, err := os.ReadFile(p.path)
	if err != nil {
		return nil, err
	}
	text, lineEnd := string(stored), "\n"
	if strings.Contains(text, "\x00") {
		return nil, fmt.Errorf("%s is not UTF-8, so Sqitch cannot read it; save it as UTF-8", p.path)
	}
	if strings.Contains(text, "\r\n") {
		lineEnd = "\r\n"
	}
	if !strings.HasSuffix(text, "\n") {
		text += lineEnd
	}
	text += name + " " + now.UTC().Format(time.RFC3339) + " pgcharter <pgcharter@localhost>" + lineEnd
	return []atomicfile.File{
		{Path: p.script("deploy", name), Content: []byte(InTransaction(m.Up))},
		{Path: p.script("revert", name), Content: []byte(m.Down)},
		{Path: p.path, Content: []byte(text)},
	}, nil
}
