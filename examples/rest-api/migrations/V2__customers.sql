create table region (
  code varchar(8) primary key,
  name varchar(40) not null
);

insert into region (code, name) values ('AM', 'Americas'), ('AP', 'Asia and Pacific'), ('EU', 'Europe');

-- A delete writes the row's id to "deleted", so the name of a deleted customer can be used again.
create table customer (
  id bigint primary key,
  tenant_id bigint not null,
  name varchar(80) not null,
  email varchar(120),
  phone varchar(20),
  tier int not null,
  region_code varchar(8),
  created_by varchar(40) not null,
  updated_at timestamp null,
  version int not null,
  deleted bigint not null,
  unique (tenant_id, name, deleted),
  foreign key (tenant_id) references tenant (id),
  foreign key (region_code) references region (code)
);
