# How a folder with one download for each security, as Yahoo Finance and yfinance save them, gives the usual tables.

closes:
  table: prices
  column: close
  adjusted_headings: [Adj Close, Adjusted Close, Adjusted] # These allow for everything under `all`, below.

# By heading, the table that a further column gives. It has a row for each cell that is not 0.
columns:
  Dividends: {table: dividends, column: amount, shows_in_adjusted: true} # Its absence can be told from `Adj Close`.
  Stock Splits: {table: actions, column: ratio, cells: {type: split}}

# By heading, a warning for a column that is not read, and has a cell that is not 0.
unread:
  Capital Gains: They may or may not be among its `Dividends`. If they are not, give all payments in dividends.csv.

# By a regular expression, a warning for a file with such a name. It is read all the same.
doubtful_names:
  '^\^': looks like an index
  '=X$': looks like an exchange rate
  '(?i)[ -](copy|copie|kopie)$': looks like a copy of another file

# By table, why an index that needs it is left out, unless the folder has that table too.
lacks:
  withholding: Downloads have no tax data. To have it, add withholding.csv, and securities.csv with the countries.

note: Downloads name no currency. Unless securities.csv does, all closes are taken to be in the index's own.

# What --adjusted may say. `leaves_out` has the rows that such closes allow for already; {} is all rows of a table.
adjusted:
  none:
    means: They are the prices that were traded.
    leaves_out: {}
  splits:
    means: Closes and dividends are per share of today. So is Yahoo's `Close` where there is an `Adj Close` beside it.
    leaves_out:
      actions: {type: [split, bonus]}
    note: With --adjusted splits, the closes are taken to allow for splits already, and not for dividends.
  all:
    means: They allow for dividends too. So does the `Close` that yfinance saves without an `Adj Close`.
    leaves_out:
      actions: {type: [split, bonus, special_dividend, rights, spinoff]}
      dividends: {}
      corrections: {}
    note: With --adjusted all, the closes include dividends. So does every index, in full, also a price or net version.
