//go:build noopenfga

package main

import (
	"context"
	"errors"
)

const hasOpenFGA = false

func openOpenFGA(context.Context, *cluster, *dataSet) (peer, error) {
	return nil, errors.New("built with the tag noopenfga")
}
