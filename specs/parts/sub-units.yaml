# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Currencies that are a fraction of another, as pence are of pounds

keys: [currency]

parameters:
  sub_unit_of:
    means: The currency that each sub-unit is a fraction of, under the codes that vendors use.
    per: currency
    value:
      {GBp: GBP, GBX: GBP, ZAc: ZAR, ZAC: ZAR, ILA: ILS, ILs: ILS, USd: USD, USX: USD, BWp: BWP, KWF: KWD, KWd: KWD}
  sub_units_in_one:
    means: How many of a sub-unit make one of its whole currency, where that is not a hundred.
    per: currency
    value: {KWF: 1000, KWd: 1000}

formulas:
  whole_currency:
    means: The currency that a sub-unit belongs to, as pounds for pence. For any other it is the currency itself.
    is: sub_unit_of otherwise currency
  units_in_whole:
    means: How many units of a currency make one of its whole currency. It is 1 unless it is a sub-unit.
    is: if sub_unit_of is known then (sub_units_in_one otherwise 100) else 1
