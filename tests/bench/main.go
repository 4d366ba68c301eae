// Command bench measures what pgcharter's enforcement costs. docs/performance.md has the method and the results.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"maps"
	"os"
	"os/signal"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/pgcharter/pgcharter/internal/connect"
)

type options struct {
	scale   string
	only    string
	perCase time.Duration
	db      string
	serve   bool
	json    string
	docs    string
	from    string
}

func main() {
	var o options
	flag.StringVar(&o.scale, "scale", "full", "`size` of the data: "+strings.Join(slices.Sorted(maps.Keys(scales)), ", "))
	flag.StringVar(&o.only, "only", "", "run the cases whose id matches this `regexp`, such as ^base/bound/prepared/key/")
	flag.DurationVar(&o.perCase, "time", 400*time.Millisecond, "how long to measure each case")
	flag.StringVar(&o.db, "db", "", "a superuser's `URL` of a scratch cluster, where data sets are kept for the next run")
	flag.BoolVar(&o.serve, "serve", false, "only start a cluster for -db, print its URL, and wait for Ctrl-C")
	flag.StringVar(&o.json, "json", "", "write the results to this `file` as JSON")
	flag.StringVar(&o.docs, "docs", "", "replace the results in this Markdown `page`, and write its chart beside it")
	flag.StringVar(&o.from, "from", "", "measure nothing, and take the results from a `file` that -json wrote")
	flag.Parse()
	log.SetFlags(log.Ltime)

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, o)
	stop()
	if err != nil {
		log.Fatal(connect.Describe(err))
	}
}

func run(ctx context.Context, o options) (err error) {
	b, err := newBench(o)
	if err != nil {
		return err
	}
	if o.from != "" {
		report, err := readReport(o.from)
		return publish(report, err, o)
	}
	if o.db == "" {
		server, startErr := startServer(ctx, true)
		if startErr != nil {
			return startErr
		}
		defer func() { err = errors.Join(err, server.Stop()) }()
		o.db = server.URL()
	}
	if o.serve {
		fmt.Println(o.db)
		<-ctx.Done()
		return nil
	}

	report, err := b.run(ctx, o.db)
	return publish(report, err, o)
}

// publish keeps what was measured before a failure, but not for the manual.
func publish(r report, failure error, o options) error {
	fmt.Print(r.markdown())
	if o.json != "" && len(r.Results) > 0 {
		failure = errors.Join(failure, r.writeJSON(o.json))
	}
	if failure != nil || o.docs == "" {
		return failure
	}
	return r.writePage(o.docs)
}

// newBench refuses bad options before minutes are spent.
func newBench(o options) (*bench, error) {
	chosen, known := scales[o.scale]
	only, err := regexp.Compile(o.only)
	switch {
	case flag.NArg() > 0:
		return nil, fmt.Errorf("unexpected argument %q; choose cases with -only", flag.Arg(0))
	case !known:
		return nil, fmt.Errorf("there is no scale %q; see -help", o.scale)
	case err != nil:
		return nil, fmt.Errorf("-only: %w", err)
	case o.docs != "" && o.from == "" && (o.only != "" || o.scale != "full" || !hasOpenFGA):
		return nil, errors.New("-docs takes a whole run: leave out -only, -scale and the tag noopenfga")
	case o.docs != "":
		_, err = fillPage(o.docs, "", "")
	}
	return &bench{scale: chosen, only: only, perCase: o.perCase}, err
}
