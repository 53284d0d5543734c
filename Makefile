# Each target installs what it needs into .build/library, without root.
LIBRARY := $(CURDIR)/.build/library
export R_LIBS := $(LIBRARY)$(if $(R_LIBS),:$(R_LIBS))

WORKERS ?= 2
# The folder with the fish/ and ocean/ data of Baker and others, if you have it.
DATA ?=

.PHONY: demo test install check check-bare lint document validate bench sanitize cluster site clean

install:
	@mkdir -p "$(LIBRARY)"
	Rscript tools/setup.R run
	R CMD INSTALL --preclean --clean --library="$(LIBRARY)" .

demo: install
	Rscript -e 'pdf(".build/demo.pdf", 7, 4); source("demo/aircondit.R")'
	@echo "The plot is in .build/demo.pdf"

test: install
	Rscript tools/setup.R test
	Rscript tools/test.R

check: install
	Rscript tools/setup.R peers
	bash tools/check.sh

# Debian's site file would put the suggested packages back on the path.
check-bare: install
	Rscript tools/setup.R peers
	R_LIBS="$$(Rscript -e 'cat(.libPaths(), sep = ":")')" R_ENVIRON=/dev/null \
	  _R_CHECK_DEPENDS_ONLY_=true bash tools/check.sh

lint: install
	Rscript tools/setup.R develop
	Rscript tools/lint.R
	Rscript tools/rooms.R
	bash tools/lint-c.sh

document: install
	Rscript tools/setup.R develop
	Rscript -e 'roxygen2::roxygenise()'

validate: install
	Rscript tools/setup.R validate
	Rscript validation/coverage.R $(WORKERS)
	Rscript validation/studies.R $(WORKERS) "" $(DATA)
	Rscript validation/report.R

bench: install
	Rscript tools/setup.R bench
	bash bench/run.sh "" $(DATA)

sanitize: install
	Rscript tools/setup.R test
	bash tools/sanitize.sh

cluster: install
	Rscript tools/setup.R cluster
	bash tools/slurm.sh Rscript tools/cluster.R

site: install
	Rscript tools/setup.R peers
	Rscript tools/setup.R site
	Rscript tools/site.R

clean:
	rm -rf .build src/*.o src/*.so
