package connect

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

var (
	urlStart    = regexp.MustCompile(`^postgres(ql)?://([^@/]*@)?`)
	mayHoldAt   = regexp.MustCompile(`[?&](user|password|dbname|host|options|\w*application_name|passfile|service|requirepeer|krbsrvname|ssl\w+|oauth_\w+)=[^&]*`)
	settingName = regexp.MustCompile(`^[\w.]+$`)
)

// parse never quotes its input: in a malformed URL nobody can tell which part is the password.
func parse(text string) (*pgx.ConnConfig, error) {
	source := "the database URL"
	if text = strings.TrimSpace(text); text == "" {
		source, text = "DATABASE_URL", strings.TrimSpace(os.Getenv("DATABASE_URL"))
	}
	if text == "" {
		source = "the PG* variables"
	}
	malformed := fmt.Errorf("%s is malformed; write postgres://USER:PASSWORD@HOST:PORT/DATABASE, "+
		"and percent-encode any of @ / ? # %% in the password", source)
	if hasStrayAt(text) {
		return nil, malformed
	}
	config, err := parseAsLibpq(text)
	if err != nil {
		if cause := safeCause(err); cause != "" {
			return nil, fmt.Errorf("cannot use %s: %s", source, cause)
		}
		return nil, malformed
	}
	// A URL with a wrong scheme reads as one keyword=value pair, whose keyword the server would echo.
	for name := range config.RuntimeParams {
		if !settingName.MatchString(name) {
			return nil, malformed
		}
	}
	return config, nil
}

// hasStrayAt spots a password whose tail would be taken for the host or the database, and so printed.
func hasStrayAt(text string) bool {
	start := urlStart.FindString(text)
	return start != "" && strings.Contains(mayHoldAt.ReplaceAllString(text[len(start):], ""), "@")
}

// safeCause is the complaint about one setting, or "" when it could not split the text into settings.
func safeCause(err error) string {
	if refused, ok := errors.AsType[keywordError](err); ok {
		return refused.Error()
	}
	parseErr, ok := errors.AsType[*pgconn.ParseConfigError](err)
	if !ok {
		return ""
	}
	anonymous := *parseErr
	anonymous.ConnString = ""
	cause := strings.TrimPrefix(anonymous.Error(), "cannot parse ``: ")
	if strings.HasPrefix(cause, "failed to parse") {
		return ""
	}
	return cause
}
