package kitbuild

import (
	"strings"
	"testing"
	"testing/fstest"
)

func TestMistakesInTheSourceStopTheBuild(t *testing.T) {
	const header = "sqlstate,name,meaning\n"
	for want, files := range map[string]map[string]string{
		"includes itself":           {"kit.sql": `\ir a/index.sql`, "a/index.sql": `\ir ../kit.sql`},
		"both":                      {"kit.sql": "\\ir a.sql\nSELECT 1;", "a.sql": "SELECT 1;"},
		"raises frozn":              {"kit.sql": "charter.errcode('frozn')", "a/errors.csv": header + "CH001,frozen,x"},
		"sql/b/errors.csv: CH001 b": {"kit.sql": "", "a/errors.csv": header + "CH001,a,x", "b/errors.csv": header + "CH001,b,x"},
	} {
		sql := fstest.MapFS{}
		for name, text := range files {
			sql[name] = &fstest.MapFile{Data: []byte(text)}
		}
		source, err := Source(sql)
		if err == nil {
			var refusals []Refusal
			if refusals, err = readRefusals(sql); err == nil {
				err = checkRefusals(source, refusals)
			}
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
